// A line chart, drawn at the size that the layout gives its element.

import { svg } from "./dom.js";

const MARGIN = { left: 30, right: 12, top: 8, bottom: 20 };

/** Returns round values from 0 to `most` or just beyond, about `count` steps apart. */
export function ticks(most, count) {
  const power = 10 ** Math.floor(Math.log10(most / count));
  const step = power * [1, 2, 2.5, 5, 10].find((times) => times * power * count >= most);
  return Array.from({ length: Math.ceil(most / step - 1e-9) + 1 }, (_, index) =>
    Number((index * step).toPrecision(6)));
}

/**
 * `across` is [value, label] for each mark, and `up` the values of the grid lines. A point whose
 * value is null breaks the line. `limit` is a level to mark, and `dot` a point.
 */
export function drawChart(element, { across, up, points, limit, dot }) {
  const { width, height } = element.getBoundingClientRect();
  if (!width) return;
  const scale = (from, to, start, end) => (value) =>
    (start + ((value - from) / (to - from)) * (end - start)).toFixed(1);
  const left = Math.max(MARGIN.left, 9 + 7 * String(up.at(-1)).length);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = scale(across[0][0], across.at(-1)[0], left, right);
  const y = scale(up[0], up.at(-1), bottom, MARGIN.top);
  const level = (value, kind) =>
    svg("line", { class: kind, x1: left, x2: right, y1: y(value), y2: y(value) });
  const path = points.map(([at, value], index) =>
    value === null ? "" : `${(points[index - 1]?.[1] ?? null) === null ? "M" : "L"}${x(at)} ${y(value)}`);
  element.replaceChildren(
    ...up.flatMap((value) => [
      level(value, "grid"),
      svg("text", { class: "up", x: left - 5, y: y(value), dy: 4 }, value),
    ]),
    ...across.map(([value, label]) => svg("text", { x: x(value), y: height - 4 }, label)),
    ...(limit ? [level(limit, "limit")] : []),
    svg("path", { class: "line", d: path.join("") }),
    ...(dot
      ? [
          svg("path", { class: "guide", d: `M${left} ${y(dot[1])}H${x(dot[0])}V${bottom}` }),
          svg("circle", { class: "pin", r: 6, cx: x(dot[0]), cy: y(dot[1]) }),
        ]
      : []),
  );
}
