// Set, start and batch, and a line on what the pump is doing.

import { $, fixed, html, write } from "./dom.js";
import { ask, live, on, view } from "./socket.js";

/** The pump's request when the flow box last followed it. Typing stands until that changes. */
let followed;

function doing(pump) {
  const share = pump.batch_l ? ` of ${pump.batch_l} L` : " L";
  const pumped = `${fixed(pump.volume_l, 1)}${share}`;
  const then = pump.will_run ? " Then the pump starts by itself." : "";
  switch (pump.state) {
    case "waiting":
      return `Waiting for the crank to stand.${then}`;
    case "moving":
      return `Turning the plate.${then}`;
    case "guiding":
      return `Turn the plate by hand to ${fixed(pump.target_deg, 1)}°, and bolt it.`;
    case "armed":
      return `Armed, at ${pumped}. The nozzle starts the pump without notice.`;
    case "paused":
      return `Paused at ${pumped}. The panel's START goes on.`;
    case "fault":
      return "Stopped by the fault. Remove its cause, then clear it.";
    case "pumping":
      return `Pumped ${pumped}.${pump.page_run ? " Closing the last page stops it." : ""}`;
    case "coasting":
      return "The crank is coasting to a stop.";
    default:
      return pump.strokes ? `Last run: ${pumped}, ${pump.ending}.` : "Choose a flow, then run a batch or start.";
  }
}

function follow({ table, requested_m3h, flow_m3h }) {
  const slider = $("flow-slider");
  write("flow-range", `${fixed(table.min_m3h, 2)} to ${fixed(table.max_m3h, 2)} m³/h`);
  if (followed === `${table.crc} ${requested_m3h}` || !(requested_m3h ?? flow_m3h)) return;
  followed = `${table.crc} ${requested_m3h}`;
  slider.min = table.min_m3h;
  slider.max = table.max_m3h;
  slider.value = requested_m3h ?? flow_m3h;
  $("mix").value = table.slot;
  $("flow").value = Number(slider.valueAsNumber.toPrecision(4));
}

on("live", () => {
  const pump = live();
  $("controls").disabled = !pump?.table || !pump.remote || Boolean(pump.fault);
  write("doing", pump ? doing(pump) : "");
  if (!pump?.table) return;
  $("set").disabled = pump.acting;
  for (const id of ["start", "batch", "mix", "job"]) $(id).disabled = !pump.at_rest;
  follow(pump);
});

function showMix() {
  $("mix").value = live()?.table?.slot;
}

on("held", () => {
  $("mix").replaceChildren(
    ...view.held.mixes.map(([slot, name]) => html("option", { value: slot }, name)));
  showMix();
});

const order = () => ({ flow: $("flow").value, job: $("job").value });

$("mix").onchange = async () => (await ask("select", { slot: Number($("mix").value) })) || showMix();
$("flow-slider").oninput = () => {
  $("flow").value = $("flow-slider").valueAsNumber.toPrecision(3);
};
$("flow").oninput = () => {
  const typed = Number($("flow").value.replace(",", "."));
  if (typed) $("flow-slider").value = typed;
};
$("flow-form").onsubmit = (event) => {
  event.preventDefault();
  ask("set", { flow: $("flow").value });
};
$("start").onclick = () => ask("start", order());
$("batch").onclick = () => ask("batch", { ...order(), volume: $("volume").value });
