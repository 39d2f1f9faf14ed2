// The week as a band for each day, with a lane for each furnace.

import { changeHours } from "../dialogs/hours.js";
import { h } from "../dom.js";
import { clock, dayAndMonth, decimal, kg, percent, today, tonnes, weekday, when } from "../format.js";
import { icon } from "../icons.js";
import { show } from "../links.js";
import { firmBadge, firmnessOf, heatNotes, statusOf } from "../marks.js";
import { sum } from "../plan.js";
import { mayAct, now, state } from "../state.js";
import { t } from "../text.js";
import { outage } from "../wording.js";
import { HOUR, MINUTE, bands, hoursOf, spanOf } from "./bands.js";
import { carrying, handles } from "./dragging.js";

const STATUS_SHAPES = { started: "flame", poured: "check", failed: "cross" };
const MOST_TICKS = 14;

/** `found` is the set of order ids that a search picked out, or null. */
export function timeline(found) {
  const held = carrying();
  return h(
    ".timeline",
    { class: held && "carrying" },
    bands(state.plan).map((band) => day(band, found)),
    h("p.unseen", { "aria-live": "polite" }, held && `${held.furnace} ${when(held.start)}`),
  );
}

const share = ({ from, length }, moment) => Math.min(Math.max((new Date(moment) - from) / length, 0), 1);
const inView = (band, start, end) => share(band, end) > share(band, start);
const placed = (band, start, end) => ({
  left: share(band, start).toFixed(4),
  width: (share(band, end) - share(band, start)).toFixed(4),
});

const outageSpan = ({ shift }, { furnace, from, until }) => [from, until ?? hoursOf(shift, furnace)[1]];
const outagesIn = (band, furnace) => furnace.outages.filter((each) => inView(band, ...outageSpan(band, each)));

function day(band, found) {
  const { plan } = state;
  const { shift, heats, carried } = band;
  // A heat can be dropped only where there are lanes, so those who may move heats always get them.
  const takesHeats = shift.in_horizon && mayAct() && plan.heats.length > 0;
  const hasOutage = plan.furnaces.some((furnace) => outagesIn(band, furnace).length);
  const quiet = !heats.length && !carried.length && !hasOutage && !takesHeats;
  const current = share(band, now());
  const beginsWeek = shift !== plan.shifts[0] && new Date(shift.date).getUTCDay() === 1;
  return h(
    "section.day",
    { class: [shift.date === today() && "today", quiet && "quiet", beginsWeek && "new-week"], "data-date": shift.date },
    dayHead(band),
    quiet
      ? h("p", t("week.no_heats"))
      : h(
          ".lanes",
          ruler(band),
          plan.furnaces.map((furnace) => lane(band, furnace, found)),
          h(".ruler.front", current > 0 && current < 1 && h("i", { vars: { left: current.toFixed(4) } })),
        ),
  );
}

function dayHead({ shift, heats }) {
  const made = heats.filter((heat) => heat.status !== "failed");
  const ahead = Date.parse(shift.end) > now();
  const label = t("hours.of", { date: `${weekday(shift.date)} ${dayAndMonth(shift.date)}` });
  const hours = { type: "button", onclick: () => changeHours(shift.date), title: label, "aria-label": label };
  return h(
    "header",
    h("h3", weekday(shift.date)),
    h("span.date", dayAndMonth(shift.date), ahead && mayAct() && h("button.plain", hours, icon("clock"))),
    made.length > 0 && h("small", `${t("heats", { n: made.length })} · ${tonnes(sum(made, (heat) => heat.load_kg))}`),
    ahead && firmBadge(state.plan.firmness(shift.date)),
  );
}

function ruler(band) {
  const { from, length } = band;
  const step = Math.ceil(length / HOUR / MOST_TICKS) * HOUR;
  const toFullHour = ((60 - Number(clock(from).slice(3))) % 60) * MINUTE - (from % MINUTE);
  const hours = Array.from({ length: Math.ceil(length / step) }, (_, n) => from + Math.max(toFullHour, 0) + n * step);
  const tick = (hour) => h("span", { vars: { left: share(band, hour).toFixed(4) } }, clock(hour));
  return h(".ruler", hours.filter((hour) => hour < from + length - step / 3).map(tick));
}

function lane(band, furnace, found) {
  const { shift, from, length } = band;
  const [opens, closes] = hoursOf(shift, furnace.id);
  const closed = [[from, opens], ...shift.blocked, [closes, from + length]].filter((each) => inView(band, ...each));
  const stop = (each) =>
    h(
      ".stop",
      { class: each.capacity_kg && "derated", vars: placed(band, ...outageSpan(band, each)), title: outage(each) },
      h("span", outage(each)),
    );
  const wash = ({ start, wash_minutes: minutes }) =>
    minutes > 0 &&
    h(".wash", { vars: placed(band, Date.parse(start) - minutes * MINUTE, start), title: t("note.wash", { minutes }) });
  const heats = [...band.carried, ...band.heats].filter((heat) => heat.furnace === furnace.id);
  const held = carrying();
  return h(
    ".lane",
    h("b", furnace.id),
    h(
      ".track",
      { "data-lane": furnace.id },
      closed.map((each) => h(".closed", { vars: placed(band, ...each), title: t("week.closed") })),
      outagesIn(band, furnace).map(stop),
      heats.map((heat) => [wash(heat), block(band, heat, found)]),
      held?.date === shift.date && held.furnace === furnace.id && ghost(band, held),
    ),
  );
}

const ghost = (band, { heat, start, end }) =>
  h(".ghost", { vars: placed(band, start, end) }, h("b", clock(start)), h("span", heat.alloy));

function block(band, heat, found) {
  const { plan } = state;
  const [fill, urgent] = [plan.fill([heat]), plan.isUrgent(heat)];
  const changed = plan.added.has(heat.id) ? "spark" : plan.retimed.has(heat.id) && "swap";
  const match = found && heat.pieces.some((line) => found.has(line.order_id));
  const shapes = [
    urgent && "bolt",
    STATUS_SHAPES[heat.status],
    changed,
    heat.pinned && "pin",
    (heat.overload_kg || heat.overdue) && "warning",
  ];
  const about = [heat.id, heat.furnace, heat.alloy, kg(heat.load_kg), when(heat.start), statusOf(heat)];
  const [start, end] = spanOf(heat);
  const attributes = {
    type: "button",
    class: [
      heat.status,
      urgent && "urgent",
      changed && "changed",
      found && (match ? "match" : "faded"),
      firmnessOf(heat),
      start < band.from && "runs-in",
      end > band.from + band.length && "runs-on",
      carrying()?.heat.id === heat.id && "lifted",
    ],
    vars: { ...placed(band, start, end), hue: plan.hue(heat.alloy), fill: Math.min(fill, 1).toFixed(2) },
    title: [...about, ...heatNotes(heat).map(([, words]) => words)].join(" · "),
    "data-heat": heat.id,
    onclick: () => show("heat", heat.id),
    ...(mayAct() && heat.status === "planned" && handles(heat)),
  };
  return h(
    "button.block",
    attributes,
    h("span.name", shapes.filter(Boolean).map(icon), h("b", heat.alloy)),
    h("span", percent(fill)),
    h("span.load", `${decimal(heat.melt_kg || heat.load_kg, 0)} kg`),
  );
}

export function legend() {
  const keys = [
    ["bolt", "urgent"],
    ["spark", "new"],
    ["swap", "retimed"],
    ["pin", "pinned"],
    ["flame", "status.started"],
    ["check", "status.poured"],
    ["cross", "status.failed"],
  ];
  return h(
    "ul.legend",
    keys.map(([shape, key]) => h("li", icon(shape), t(key))),
    state.plan.heats.some((heat) => heat.wash_minutes) && h("li", h("i.wash"), t("week.wash")),
    state.plan.shifts.some((shift) => shift.blocked.length || Object.keys(shift.furnace_hours ?? {}).length) &&
      h("li", h("i.closed"), t("week.closed")),
    state.plan.moulding_state && h("li", h("i.draft"), t("firm.draft")),
    h("li", t("week.fill_key")),
    mayAct() && h("li.hint", icon("move"), t("move.hint")),
  );
}
