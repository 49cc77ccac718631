// Around the virtual pump: its line, what the crew does, and the switches that make it fail.

import { $, html, tell, write } from "./dom.js";
import { ask, live, on, view } from "./socket.js";

const SPANNER_DEG = [-10, -1, -0.2, 0.2, 1, 10];

const missing = (part) =>
  part === "hose" ? "Choose a site with a hose." : `Not fitted: see [${part}] in the profile.`;

function show() {
  if (!view.site) return;
  const { name, hose, switched_on, horn } = view.site;
  const present = ["", ...view.held.parts, ...(hose ? ["hose"] : [])];
  for (const { key, hint, needs } of view.machine.switches) {
    const box = document.querySelector(`.switches [name="${key}"]`);
    box.checked = switched_on.includes(key);
    box.disabled = !box.checked && !present.includes(needs);
    box.parentElement.title = box.disabled ? missing(needs) : hint;
  }
  $("site-name").value = name;
  write("horn", horn ? "Horn sounds" : "Horn");
  $("horn").className = horn ? "sounding" : present.includes("horn") ? "" : "absent";
  $("horn").title = present.includes("horn") ? "Sounds before a resume and at a fault" : missing("horn");
}

function toggle({ key, label, hint }) {
  const box = html("input", { type: "checkbox", role: "switch", name: key });
  box.onchange = async () => {
    if (!(await ask("switch", { key, on: box.checked }))) show();
    else if (box.checked) tell(`${label}. ${hint}.`, "note");
  };
  return html("label", {}, box, label);
}

on("machine", () => {
  const { simulated, switches, sites } = view.machine;
  $("site").hidden = $("faults").hidden = !simulated;
  $("switches").replaceChildren(...switches.filter((one) => one.fault).map(toggle), $("cut-power"));
  $("work").replaceChildren(...switches.filter((one) => !one.fault).map(toggle));
  $("site-name").replaceChildren(...sites.map((name) => html("option", {}, name)));
});
on("machine site held", show);
on("live", () => {
  $("site").disabled = $("faults").disabled = !live();
  $("spanner").hidden = !live()?.by_hand;
});

$("spanner").append(...SPANNER_DEG.map((degrees) => {
  const button = html("button", {}, `${degrees > 0 ? "+" : "−"}${Math.abs(degrees)}°`);
  button.onclick = () => ask("spanner", { degrees });
  return button;
}));
$("site-name").onchange = async () => (await ask("site", { key: $("site-name").value })) || show();
$("cut-power").onclick = () => ask("cut_power");
