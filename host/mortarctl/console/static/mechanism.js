// The eccentric, the plate and the pin at the encoder's angle, beside the board's flow curve.

import { drawChart, ticks } from "./chart.js";
import { $, fixed, set, svg, write } from "./dom.js";
import { live, on, view } from "./socket.js";

const PLATE = 82;
const RIM = 14;
const ANGLES = [0, 45, 90, 135, 180];

/** In the drawing's units. Its origin is the plate's axis, with the crank's axis to the left. */
let perMm, crankX, arm;

function onPlate(degrees, distance) {
  const angle = (degrees * Math.PI) / 180;
  return [distance * Math.cos(angle), -distance * Math.sin(angle)];
}

on("machine", () => {
  const { eccentric_mm, pin_mm } = view.machine;
  perMm = (PLATE - RIM) / Math.max(eccentric_mm, pin_mm);
  [crankX, arm] = [-eccentric_mm * perMm, pin_mm * perMm];
  set($("eccentric"), { r: RIM - crankX });
  for (const id of ["shaft", "axis"]) set($(id), { cx: crankX });
  $("marks").replaceChildren(...ANGLES.flatMap((degrees) => {
    const [x1, y1] = onPlate(degrees, PLATE);
    const [x2, y2] = onPlate(degrees, PLATE + 4);
    const [x, y] = onPlate(degrees, PLATE + (degrees > 90 ? 19 : 13));
    return [svg("line", { x1, y1, x2, y2 }), svg("text", { x, y: y + 3.5 }, `${degrees}°`)];
  }));
});

/** Returns the crank radius in millimetres. */
function drawPlate({ angle_deg, target_deg }) {
  const [x, y] = onPlate(angle_deg, arm);
  const [targetX, targetY] = onPlate(target_deg, arm);
  set($("pin"), { cx: x, cy: y });
  set($("target"), { cx: targetX, cy: targetY });
  set($("arm"), { x2: x, y2: y });
  set($("radius"), { x1: crankX, x2: x, y2: y });
  return Math.hypot(x - crankX, y) / perMm;
}

let drawn;

function draw() {
  const pump = live();
  const angle = pump?.angle_deg ?? null;
  const curve = view.held?.curve ?? [];
  const size = $("curve").getBoundingClientRect();
  const wanted = [fixed(angle, 1), pump?.target_deg, curve, view.held?.to_scale, size.width, size.height].join();
  if (wanted === drawn) return;
  drawn = wanted;
  $("drawing").classList.toggle("unknown", angle === null);
  let caption = "angle unknown";
  if (angle !== null) {
    const radiusMm = drawPlate(pump);
    const strokeMm = 2 * view.machine.lever_ratio * radiusMm;
    const sizes = ` · radius ${fixed(radiusMm, 1)} mm · stroke ${fixed(strokeMm, 1)} mm`;
    caption = `${fixed(angle, 1)}°${view.held.to_scale ? sizes : ""}`;
  }
  write("plate-now", caption);
  // A plate at 200° pumps as at 160°.
  const folded = Math.abs(((angle + 540) % 360) - 180);
  drawChart($("curve"), {
    across: ANGLES.map((degrees) => [degrees, `${degrees}°`]),
    up: ticks(curve[0]?.[1] ?? 1, 4),
    points: curve,
    dot: angle !== null && pump.flow_m3h && [folded, pump.flow_m3h],
  });
}

on("live", draw);
on("held", () => {
  $("not-to-scale").hidden = view.held.to_scale;
});
