// The page's line to the console: what it is shown, what it asks, and noticing silence.

import { tell } from "./dom.js";

const SILENCE_MS = 1500;
const RETRY_MS = 1000;
const SEEN_MS = 500;
const GONE = "The console program doesn't answer. Check that it still runs.";

/** The latest of each part that the console sends. */
export const view = { live: { lost: "" } };

const listeners = [];
const waiting = new Map();
let socket;
let asked = 0;
let seenAt = 0;
let silence;

/** Calls `listener` whenever one of these parts arrives. */
export function on(parts, listener) {
  listeners.push([parts.split(" "), listener]);
}

/** Resolves to whether the request was carried out. If not, the page says why. */
export function ask(action, details = {}) {
  tell("");
  if (socket.readyState !== WebSocket.OPEN) {
    tell(`That did not reach the pump. ${GONE} To stop, press STOP on the pump itself.`);
    return Promise.resolve(false);
  }
  socket.send(JSON.stringify({ do: action, id: ++asked, seen_s: view.time_s, ...details }));
  return new Promise((resolve) => waiting.set(asked, resolve));
}

export function connect() {
  socket = new WebSocket(`ws://${location.host}/socket`);
  socket.onmessage = (event) => hear(JSON.parse(event.data));
  socket.onclose = () => {
    lose();
    for (const resolve of waiting.values()) resolve(false);
    waiting.clear();
    setTimeout(connect, RETRY_MS);
  };
}

function hear({ replies, ...news }) {
  clearTimeout(silence);
  silence = setTimeout(lose, SILENCE_MS);
  // Sent in answer, not from a timer: a browser slows the timers of a tab that is out of sight.
  if (performance.now() - seenAt > SEEN_MS) {
    seenAt = performance.now();
    socket.send("seen");
  }
  show(news);
  for (const [id, error] of replies) {
    if (error) tell(error);
    waiting.get(id)?.(!error);
    waiting.delete(id);
  }
}

/** Repeats itself, so that the charts move on and show the gap. */
function lose() {
  clearTimeout(silence);
  silence = setTimeout(lose, RETRY_MS);
  show({ live: { lost: GONE } });
}

function show(news) {
  Object.assign(view, news);
  for (const [parts, listener] of listeners) {
    if (parts.some((part) => part in news)) listener();
  }
}

/** The pump's state, or null while it is unknown. */
export const live = () => ("lost" in view.live ? null : view.live);

// A page that the browser keeps for its Back button must not count as open.
addEventListener("pagehide", () => socket.close());
