// What is on screen whichever tab is chosen: the state, STOP, the fault and the warnings.

import "./calibration.js";
import "./controls.js";
import "./gauges.js";
import "./mechanism.js";
import "./panel.js";
import "./site.js";
import { showReport } from "./report.js";
import { $, html, prose, tell, write } from "./dom.js";
import { ask, connect, live, on, view } from "./socket.js";

const TABS = ["pump", "calibrate", "report"];

function showTab() {
  const chosen = TABS.find((tab) => location.hash === `#${tab}`) ?? TABS[0];
  for (const tab of TABS) {
    $(`${tab}-page`).hidden = tab !== chosen;
    document.querySelector(`nav [href="#${tab}"]`).ariaCurrent = tab === chosen ? "page" : null;
  }
  showReport();
}

let warned = "";

on("live", () => {
  const pump = live();
  const state = pump ? pump.state : "link lost";
  write("state", state);
  $("state").dataset.state = state;
  document.title = `${state} · mortarctl`;
  $("lost").hidden = Boolean(pump);
  write("lost-why", view.live.lost ?? "");
  const fault = pump?.fault;
  $("fault").hidden = !fault;
  write("fault-name", fault ? `Fault ${fault.code}, ${fault.name}.` : "");
  write("fault-remedy", fault?.remedy ?? "");
  const warnings = pump?.hindrances ?? [];
  if (warned !== JSON.stringify(warnings)) {
    warned = JSON.stringify(warnings);
    $("warnings").replaceChildren(...warnings.map(([name, remedy]) =>
      html("p", { class: "banner warning", role: "status" }, html("b", {}, `${name}.`),
        html("span", {}, ...prose(remedy)))));
  }
});

on("machine", () => {
  write("board", view.machine.board_id);
  $("simulated").hidden = !view.machine.simulated;
});

const openedAt = Date.now() / 1000;
on("note", () => view.note && view.note[0] > openedAt && tell(view.note[1], "note"));

// On the way down, so that a finger which slides off the button has still stopped the pump.
$("stop").onpointerdown = () => ask("stop");
$("stop").onclick = (event) => event.detail || ask("stop");
addEventListener("keydown", (event) => event.key === "Escape" && ask("stop"));
$("clear").onclick = () => ask("clear");
$("message").lastElementChild.onclick = () => tell("");
addEventListener("hashchange", showTab);
showTab();
connect();
