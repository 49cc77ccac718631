// Flow, pressure and volume: each as a number, and over the last few minutes.

import { drawChart, ticks } from "./chart.js";
import { $, fixed, write } from "./dom.js";
import { live, on, view } from "./socket.js";

/** The charts widen as their history grows. */
const SPANS_S = [30, 60, 120, 360];
const SAMPLE_S = 0.25;

let samples = [];

function flowNow({ state, flow_m3h, fault, at_rest }) {
  if (state === "pumping") return flow_m3h;
  // A welded contactor pumps on through its fault.
  return fault && !at_rest ? null : 0;
}

function showNumbers(pump, now) {
  write("flow-now", fixed(now.flow, 2));
  write("pressure-now", fixed(now.pressure, 2));
  write("volume-now", fixed(now.volume, 1));
  const notes = pump ? remarks(pump) : {};
  for (const name of ["flow", "pressure", "volume"]) write(`${name}-more`, notes[name] ?? "");
}

function remarks(pump) {
  const limit = view.held.limit_mpa;
  const setting = pump.limited
    ? `limited from ${fixed(pump.requested_m3h, 2)} m³/h`
    : `plate set for ${fixed(pump.flow_m3h, 2)} m³/h`;
  return {
    flow: pump.flow_m3h ? setting : "",
    pressure: pump.pressure_mpa === null
      ? "no reading from a transmitter"
      : limit ? `limit ${fixed(limit, 2)} MPa` : "",
    volume: `${pump.strokes} strokes · lifetime ${fixed(pump.total_l / 1000, 2)} m³`,
  };
}

function showChart(name, nowS, least, limit) {
  const points = samples.map((sample) => [sample.atS - nowS, sample[name] ?? null]);
  const most = Math.max(least, ...points.map(([, value]) => value ?? 0));
  const spanS = SPANS_S.find((seconds) => seconds >= -points[0][0]);
  const ago = (seconds) => [-seconds, spanS > 60 ? `−${seconds / 60} min` : `−${seconds} s`];
  const across = [ago(spanS), ago(spanS / 2), [0, "now"]];
  drawChart($(`${name}-chart`), { across, up: ticks(most, 3), points, limit });
}

on("live", () => {
  const pump = live();
  const now = pump
    ? {
        flow: flowNow(pump),
        pressure: pump.pressure_mpa,
        volume: pump.volume_l,
      }
    : {};
  showNumbers(pump, now);
  const atS = performance.now() / 1000;
  if (!view.machine || atS - samples.at(-1)?.atS < SAMPLE_S) return;
  samples = [...samples.filter((sample) => atS - sample.atS < SPANS_S.at(-1)), { atS, ...now }];
  showChart("flow", atS, view.held.curve[0]?.[1] ?? 1);
  showChart("pressure", atS, view.held.limit_mpa ?? 1, view.held.limit_mpa);
  showChart("volume", atS, pump?.batch_l ?? 10, pump?.batch_l);
});
