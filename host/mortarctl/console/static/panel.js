// The virtual pump's own panel.

import { $, set } from "./dom.js";
import { ask, live, on, view } from "./socket.js";

const CLICK_DEG = 18;
/** The firmware takes more than this in one tick for noise. */
const MOST_CLICKS = 8;
const WHEEL_PIXELS = 50;
const HOLD_MS = 800;
const LIT = [150, 220, 255, 255];

function drawScreen() {
  const canvas = $("screen");
  const context = canvas.getContext("2d");
  const image = context.createImageData(canvas.width, canvas.height);
  // Each byte is a column of eight pixels, the top one in bit 0.
  [...atob((live() && view.screen) || "")].forEach((byte, index) => {
    const [page, x] = [Math.floor(index / canvas.width), index % canvas.width];
    for (let bit = 0; bit < 8; bit++) {
      if ((byte.charCodeAt(0) >> bit) & 1) image.data.set(LIT, 4 * ((8 * page + bit) * canvas.width + x));
    }
  });
  context.putImageData(image, 0, 0);
}

on("machine", () => {
  $("panel").hidden = !view.machine.simulated;
  $("pump-page").classList.toggle("training", view.machine.simulated);
});
on("screen", drawScreen);
on("live", () => {
  if ($("panel").disabled === !live()) return;
  $("panel").disabled = !live();
  drawScreen();
});

let knobDeg = 0;
let unsent = 0;
let onTheirWay = 0;

/** Clicks made while the last ones are on their way go together, so the display keeps up. */
function turn(clicks) {
  knobDeg += clicks * CLICK_DEG;
  set($("knob-mark"), { transform: `rotate(${knobDeg})` });
  // A turn back doesn't undo clicks that a menu's end has swallowed.
  if (unsent * clicks < 0) sendClicks();
  unsent += clicks;
  if (!onTheirWay) sendClicks();
}

function sendClicks() {
  while (unsent) {
    const clicks = Math.max(-MOST_CLICKS, Math.min(MOST_CLICKS, unsent));
    unsent -= clicks;
    onTheirWay++;
    ask("turn", { clicks }).then(() => --onTheirWay || sendClicks());
  }
}

/** Sent at once, after the clicks before it. A START held back here could outlast a STOP. */
function press(button, how = "press") {
  sendClicks();
  ask(how, { button });
}

const knob = $("knob");
/** Where the knob is gripped, while it is. `used` means that letting go is not a push. */
let grip = null;
let used = false;
let wheeled = 0;

function bearing(event) {
  const { left, top, width, height } = knob.getBoundingClientRect();
  const [x, y] = [event.clientX - left - width / 2, event.clientY - top - height / 2];
  // At the very centre, the least tremor would be a large turn.
  return Math.hypot(x, y) < width / 6 ? null : (Math.atan2(y, x) * 180) / Math.PI;
}

knob.onpointerdown = (event) => {
  knob.setPointerCapture(event.pointerId);
  used = false;
  const holding = setTimeout(() => {
    used = true;
    press("push", "hold");
  }, HOLD_MS);
  grip = { degrees: bearing(event), holding };
};
knob.onpointermove = (event) => {
  const degrees = grip && bearing(event);
  if (degrees === null) return;
  grip.degrees ??= degrees;
  const clicks = Math.trunc((((degrees - grip.degrees + 540) % 360) - 180) / CLICK_DEG);
  if (!clicks) return;
  clearTimeout(grip.holding);
  used = true;
  grip.degrees = (grip.degrees + clicks * CLICK_DEG) % 360;
  turn(clicks);
};
knob.onlostpointercapture = () => {
  clearTimeout(grip?.holding);
  grip = null;
};
knob.onclick = (event) => (event.detail && used) || press("push");
knob.oncontextmenu = (event) => event.preventDefault();
knob.onwheel = (event) => {
  event.preventDefault();
  wheeled -= event.deltaMode ? Math.sign(event.deltaY) * WHEEL_PIXELS : event.deltaY;
  if (Math.abs(wheeled) < WHEEL_PIXELS) return;
  turn(Math.sign(wheeled));
  wheeled = 0;
};
knob.onkeydown = (event) => {
  const clicks = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
  if (!clicks) return;
  event.preventDefault();
  turn(clicks);
};
$("knob-down").onclick = () => turn(-1);
$("knob-up").onclick = () => turn(1);
$("knob-hold").onclick = () => press("push", "hold");
$("panel-start").onclick = () => press("start");
$("panel-stop").onclick = () => press("stop");

const both = $("hold-both");
let bothDown = false;

/** A mouse has one finger, so one button stands for START and the knob held together. */
function holdBoth(down) {
  if (down === bothDown) return;
  bothDown = both.ariaPressed = down;
  sendClicks();
  ask("hold_both", { on: down });
}

both.onpointerdown = (event) => {
  both.setPointerCapture(event.pointerId);
  holdBoth(true);
};
both.onkeydown = (event) => void ([" ", "Enter"].includes(event.key) && holdBoth(true));
both.onlostpointercapture = both.onkeyup = both.onblur = () => holdBoth(false);
both.oncontextmenu = (event) => event.preventDefault();
