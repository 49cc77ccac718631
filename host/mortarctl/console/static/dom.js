// Builds the page's elements. Text is only ever set as text, so a name can't become markup.

export const $ = (id) => document.getElementById(id);

export function set(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  return node;
}

function filled(node, attributes, children) {
  set(node, attributes).append(...children);
  return node;
}

export const html = (tag, attributes, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** The console's messages put commands between backticks. */
export const prose = (text) =>
  text.split("`").map((part, index) => (index % 2 ? html("code", {}, part) : part));

/** Leaves text that is already right alone, so that a screen reader doesn't repeat it. */
export function write(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

/** Columns whose numbers are in `numeric` are aligned right. */
export function table(heads, rows, numeric) {
  const line = (tag, cells) =>
    html("tr", {}, ...cells.map((cell, index) =>
      html(tag, numeric.includes(index) ? { class: "number" } : {}, cell)));
  return html("table", {}, line("th", heads), ...rows.map((cells) => line("td", cells)));
}

/** A number with so many decimals, never as -0; a dash for one that is unknown. */
export function fixed(value, decimals) {
  if (value === null || value === undefined) return "–";
  return (Number(value.toFixed(decimals)) + 0).toFixed(decimals);
}

let dismissal;

/** An error stays until it is dismissed or the next request is made. A note goes by itself. */
export function tell(text, kind = "bad") {
  clearTimeout(dismissal);
  const message = $("message");
  message.hidden = !text;
  message.className = kind;
  message.firstElementChild.replaceChildren(...prose(text));
  if (kind !== "bad") dismissal = setTimeout(() => tell(""), 8000);
}
