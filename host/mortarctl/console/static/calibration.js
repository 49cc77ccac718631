// Guided bucket tests. The console holds their state, so every open page shows the same step.

import { $, fixed, html, table, write } from "./dom.js";
import { ask, live, on, view } from "./socket.js";

function bucketRow(bucket, mayRedo) {
  const redo = html("button", { "aria-label": `Redo bucket ${bucket.number}` }, "Redo");
  redo.disabled = !mayRedo;
  redo.onclick = () => ask("redo", { bucket: bucket.number });
  const off = bucket.residual === null ? "" : `${fixed(100 * bucket.residual, 1)} %`;
  return [
    bucket.number,
    `${fixed(bucket.angle_deg, 0)}°`,
    bucket.strokes,
    fixed(bucket.volume_l, 2),
    bucket.pressure_mpa === null ? "" : fixed(bucket.pressure_mpa, 2),
    bucket.outlier ? html("b", { class: "outlier" }, `left out, ${off}`) : off,
    redo,
  ];
}

function showTests(tests) {
  const { step, buckets, verdict, number, planned, redo, full, angle_deg, strokes, true_l } = tests;
  const place = redo ? " again" : number > planned ? ", an extra one" : ` of ${planned}`;
  write("next-bucket", `Bucket ${number}${place}: ${strokes} strokes with the plate at ${fixed(angle_deg, 0)}°.`);
  $("keep").hidden = !redo;
  $("next").hidden = $("fill").hidden = full;
  write("true-volume", true_l === null ? "" : `The virtual bucket holds ${fixed(true_l, 2)} L.`);
  const heads = ["Bucket", "Plate", "Strokes", "Litres", "MPa", "Off the fit", ""];
  const rows = buckets.map((bucket) => bucketRow(bucket, step !== "measure"));
  $("buckets").replaceChildren(rows.length ? table(heads, rows, [1, 2, 3, 4, 5, 6]) : "");
  $("verdict").replaceChildren(...(verdict ? [
    html("p", { class: "lines" }, verdict.summary),
    ...verdict.warnings.map((text) => html("p", { class: "banner warning" }, text)),
    verdict.refusal ? html("p", { class: "banner bad" }, verdict.refusal) : "",
  ] : []));
  $("save").hidden = !verdict || step === "measure";
  $("save").disabled = Boolean(verdict?.refusal);
  write("doubt", redo ? "" : (tests.doubt ?? ""));
  write("line-advice", tests.line_advice ?? "");
  $("add-pressure").hidden = !tests.may_add_pressure || redo;
  $("one-pressure").hidden = !tests.line_advice;
  const enough = Boolean(verdict) && !verdict.refusal && !redo && !tests.doubt;
  $("enough").hidden = !enough || full;
  $("fill").classList.toggle("go", !enough);
}

on("calibration", () => {
  const tests = view.calibration;
  $("sure").hidden = true;
  for (const part of document.querySelectorAll("[data-step]")) {
    part.hidden = !part.dataset.step.split(" ").includes(tests.step);
  }
  write("calibration-title", tests.mix ? `Calibrating “${tests.mix}”` : "Calibrate a mix");
  if (tests.buckets) showTests(tests);
  const unsent = "Saved, but not on the pump yet. If it stays so, flash this mix from the command line.";
  write("saved", tests.in_use ? "Saved, and in use on the pump." : unsent);
  write("saved-summary", tests.summary ?? "");
});

on("live", () => {
  const pump = live();
  const wasDisabled = $("calibration").disabled;
  $("calibration").disabled = !pump || pump.acting;
  if (wasDisabled && view.calibration?.step === "measure") $("measured").focus();
  const what = view.calibration?.step === "priming" ? "Priming" : "Filling the bucket";
  const how = pump?.state === "pumping" ? `${pump.strokes} strokes` : pump?.state;
  write("filling", pump ? `${what}: ${how}. Keep clear of the plate and the hose.` : "");
});

$("begin-form").onsubmit = (event) => {
  event.preventDefault();
  ask("calibrate", { mix: $("new-mix").value, volume: $("bucket").value });
};
$("measure-form").onsubmit = async (event) => {
  event.preventDefault();
  if (await ask("measured", { volume: $("measured").value })) $("measured").value = "";
};
$("prime").onclick = $("prime-again").onclick = () => ask("prime");
$("fill").onclick = () => ask("fill");
$("add-pressure").onclick = () => ask("pressure", { on: true });
$("one-pressure").onclick = () => ask("pressure", { on: false });
$("save").onclick = () => ask("save");
$("leave").onclick = $("another").onclick = () => ask("leave");
$("spilt").onclick = () => ask("redo", { bucket: view.calibration.number });
$("keep").onclick = () => ask("redo");
// Asked on the page, since a dialog would cover STOP and silence the page.
$("discard").onclick = () => ($("sure").hidden = !$("sure").hidden);
$("discard-now").onclick = () => ask("discard");
