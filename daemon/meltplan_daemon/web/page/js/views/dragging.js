// Carrying a heat over the timeline by mouse, touch or keyboard. Putting it down only opens the form that asks.

import { moveHeat } from "../dialogs/moving.js";
import { state, update } from "../state.js";
import { MINUTE, bands, hoursOf, spanOf } from "./bands.js";

const GRID = 5 * MINUTE;
const KEY_STEP = 15 * MINUTE;
const MAGNET_PX = 10;
const SLIP_PX = 6; // a press that moves less is a click
const HOLD_MS = 300; // a finger that moves sooner is scrolling
const SCROLL_EDGE_PX = 70;
const SCROLL_STEP_PX = 16;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

let held = null;

/** The heat being carried, and the date, furnace, start and end that it would have. */
export const carrying = () => held;

export const handles = (heat) => ({
  "aria-keyshortcuts": "Shift+ArrowLeft Shift+ArrowRight Shift+ArrowUp Shift+ArrowDown",
  onpointerdown: (press) => press.button === 0 && followPointer(heat, press),
  onkeydown: (event) => takeKey(heat, event),
  onblur: () => held?.byKeys && release(),
});

const openBands = () => bands(state.plan).filter((band) => band.shift.in_horizon);

function lengthIn(furnace, heat) {
  const [start, end] = spanOf(heat);
  return state.plan.furnaceById.get(furnace)?.heat_minutes * MINUTE || end - start;
}

function hold(heat, band, furnace, wanted, byKeys = false) {
  const start = Math.min(Math.max(wanted, band.from), band.from + band.length - GRID);
  const place = { date: band.shift.date, furnace, start };
  if (held && Object.entries(place).every(([name, value]) => held[name] === value)) return;
  held = { heat, ...place, end: start + lengthIn(furnace, heat), byKeys };
  update();
}

function release() {
  held = null;
  update();
}

function putDown() {
  const { heat, furnace, start } = held;
  release();
  if (furnace !== heat.furnace || start !== Date.parse(heat.start)) moveHeat(heat, { furnace, start });
}

/** The starts at which the heat would touch another heat, or an end of the shift. */
function snugStarts(heat, band, furnace) {
  const length = lengthIn(furnace, heat);
  const [opens, closes] = hoursOf(band.shift, furnace);
  const others = band.heats.filter((other) => other.id !== heat.id).map(spanOf);
  return [opens, closes - length, ...others.flatMap(([start, end]) => [start - length, end])];
}

const nearest = (moments, to) => moments.sort((a, b) => Math.abs(a - to) - Math.abs(b - to))[0];

function followPointer(heat, press) {
  const box = press.currentTarget.getBoundingClientRect();
  const grip = (press.clientX - box.left) / box.width;
  const gesture = new AbortController();
  const on = (type, listener) => addEventListener(type, listener, { signal: gesture.signal, capture: true });
  const byFinger = press.pointerType === "touch";
  const timer = byFinger && setTimeout(() => carryTo(heat, grip, press), HOLD_MS);
  const end = (finish) => {
    clearTimeout(timer);
    gesture.abort();
    if (held) finish();
  };
  on("pointermove", (move) => {
    const slipped = Math.hypot(move.clientX - press.clientX, move.clientY - press.clientY) > SLIP_PX;
    if (!held && slipped && byFinger) end(release);
    else if (slipped || held) carryTo(heat, grip, move);
  });
  on("pointerup", () => {
    if (held) swallowClick();
    end(putDown);
  });
  on("pointercancel", () => end(release));
  on("keydown", ({ key }) => key === "Escape" && end(release));
  on("contextmenu", (event) => byFinger && event.preventDefault());
}

/** A drag that ends on the heat that it began on would also count as a click on it. */
function swallowClick() {
  addEventListener("click", (event) => event.stopPropagation(), { capture: true, signal: AbortSignal.timeout(50) });
}

function carryTo(heat, grip, { clientX: x, clientY: y }) {
  const top = document.getElementById("top").offsetHeight;
  scrollBy(0, SCROLL_STEP_PX * ((y > innerHeight - SCROLL_EDGE_PX) - (y < top + SCROLL_EDGE_PX)));
  const track = document.elementFromPoint(x, y)?.closest(".lane")?.querySelector(".track");
  const band = track && openBands().find(({ shift }) => shift.date === track.closest(".day").dataset.date);
  if (!band) return;
  const { left, width } = track.getBoundingClientRect();
  const [furnace, perPixel] = [track.dataset.lane, band.length / width];
  const wanted = band.from + (x - left) * perPixel - grip * lengthIn(furnace, heat);
  const snug = nearest(snugStarts(heat, band, furnace), wanted);
  const attracted = Math.abs(snug - wanted) < MAGNET_PX * perPixel;
  hold(heat, band, furnace, attracted ? snug : Math.round(wanted / GRID) * GRID);
}

// A browser decides whether a touch may scroll before the heat is lifted, so this has to be listening already.
addEventListener("touchmove", (event) => held && event.preventDefault(), { passive: false });

function takeKey(heat, event) {
  if (ARROWS[event.key] && (held || event.shiftKey)) step(held?.heat ?? heat, ...ARROWS[event.key]);
  else if (held && ["Enter", " "].includes(event.key)) putDown();
  else if (held && event.key === "Escape") release();
  else return;
  event.preventDefault();
}

/** Sideways in time, or up and down through the furnaces and on into the next day. */
function step(heat, sideways, down) {
  const from = held ?? { ...heat, start: Date.parse(heat.start) };
  const lanes = openBands().flatMap((band) => state.plan.furnaces.map(({ id }) => ({ band, furnace: id })));
  const index = lanes.findIndex(({ band, furnace }) => band.shift.date === from.date && furnace === from.furnace);
  if (index < 0) return;
  const { band, furnace } = lanes[index + down] ?? lanes[index];
  const start = from.start - lanes[index].band.from + band.from;
  const onGrid = sideways * (Math.floor((sideways * start) / KEY_STEP) + 1) * KEY_STEP;
  const ahead = snugStarts(heat, band, furnace).filter((moment) => (moment - start) * sideways > 0);
  hold(heat, band, furnace, sideways ? nearest([onGrid, ...ahead], start) : start, true);
  document.querySelector(".ghost")?.scrollIntoView({ block: "nearest", inline: "nearest" });
}
