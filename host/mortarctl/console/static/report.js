// The log's totals, with links to the printable page and the spreadsheets for the same days.

import { $, fixed, html, table, write } from "./dom.js";
import { on } from "./socket.js";

const UNNAMED = { day: "time unknown", job: "no job", mix: "unknown", pump: "unknown" };

let latest = 0;

function duration(seconds) {
  const whole = Math.round(seconds);
  const two = (count) => String(Math.floor(count)).padStart(2, "0");
  return `${Math.floor(whole / 3600)}:${two((whole / 60) % 60)}:${two(whole % 60)}`;
}

function card(title, kind, heads, rows, numeric) {
  if (!rows.length) return "";
  return html("section", { class: `card scrolls ${kind}` },
    html("h2", {}, title), table(heads, rows, numeric));
}

function draw({ simulated, total, groups, remarks, runs, faults, areas, amendments, pumps }) {
  const [, count, litres] = total;
  write("report-title", simulated ? "Delivered, in simulated runs" : "Delivered");
  write("report-total", `${fixed(litres, 1)} L in ${count} ${count === 1 ? "run" : "runs"}`);
  $("report-remarks").replaceChildren(...remarks.map((text) => html("p", { class: "more" }, text)));
  $("report-tables").replaceChildren(
    ...Object.entries(groups).map(([by, totals]) =>
      card(`By ${by}`, "", ["", "Runs", "Litres", "Time"], totals.map(([name, count, litres, seconds]) =>
        [(by === "pump" && pumps[name]) || (name ?? UNNAMED[by]), count, fixed(litres, 1), duration(seconds)]), [1, 2, 3])),
    card("By area", "", ["", "m²", "L/m²"],
      areas.map(([job, area, perArea]) => [job, fixed(area, 1), fixed(perArea, 1)]), [1, 2]),
    card("Latest runs", "whole", ["Started", "Job", "Mix", "m³/h", "Litres", "Ended"],
      runs.map(([time, job, mix, flow, litres, ending, flags]) =>
        [time ?? UNNAMED.day, job ?? "", mix, fixed(flow, 2), fixed(litres, 1), [ending, ...flags].join("; ")]), [3, 4]),
    card("Latest amendments", "whole", ["Made", "Change", "Reason"],
      amendments.map(([time, change, reason]) => [time ?? UNNAMED.day, change, reason ?? ""]), []),
    card("Latest faults", "whole", ["Time", "Fault", "Remedy"],
      faults.map(([time, code, name, remedy]) => [time ?? UNNAMED.day, `${code}, ${name}`, remedy]), []),
  );
}

export async function showReport() {
  if ($("report-page").hidden) return;
  const days = new URLSearchParams({ since: $("since").value, until: $("until").value });
  $("printable").href = `report.html?${days}`;
  $("spreadsheet").href = `report.csv?${days}`;
  $("workbook").href = `report.xlsx?${days}`;
  const mine = ++latest;
  let report, trouble;
  try {
    const response = await fetch(`report.json?${days}`);
    if (response.ok) report = await response.json();
    else trouble = await response.text();
  } catch {
    trouble = "The console program doesn't answer. Start it again to see the report.";
  }
  if (mine !== latest) return;
  if (report) return draw(report);
  write("report-total", "–");
  $("report-remarks").replaceChildren(html("p", { class: "banner bad", role: "alert" }, trouble));
  $("report-tables").replaceChildren();
}

on("log", showReport);
$("since").onchange = $("until").onchange = showReport;
