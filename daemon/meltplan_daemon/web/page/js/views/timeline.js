// The week as a band for each day, with a lane for each furnace.

import { showHeat } from "../dialogs/heat.js";
import { h } from "../dom.js";
import { clock, dayAndMonth, decimal, kg, percent, today, weekday, when } from "../format.js";
import { icon } from "../icons.js";
import { heatNotes, statusOf } from "../marks.js";
import { groupBy, sum } from "../plan.js";
import { now, state } from "../state.js";
import { t } from "../text.js";
import { outage } from "../wording.js";

const HOUR = 3_600_000;
const STATUS_SHAPES = { started: "flame", poured: "check", failed: "cross" };

/** `found` is the set of order ids that a search picked out, or null. */
export function timeline(found) {
  const byDate = groupBy(state.plan.heats, (heat) => heat.date);
  const days = state.plan.shifts.map((shift) => {
    const heats = byDate.get(shift.date) ?? [];
    // What the floor reports is a fact, even outside the shift.
    const edges = [shift, ...heats].flatMap(({ start, end }) => [Date.parse(start), Date.parse(end)]);
    return { shift, heats, from: Math.min(...edges), to: Math.max(...edges) };
  });
  // Days share one scale, but a heat reported days away from its shift stretches only its own.
  const longest = Math.max(...days.map(({ from, to }) => to - from).filter((length) => length <= 24 * HOUR), HOUR);
  return h(
    ".timeline",
    days.map((day) => band(day, Math.max(longest, day.to - day.from), found)),
  );
}

function band({ shift, heats, from }, length, found) {
  const share = (moment) => Math.min(Math.max((new Date(moment) - from) / length, 0), 1);
  const span = (start, end) => ({ left: share(start).toFixed(4), width: (share(end) - share(start)).toFixed(4) });
  const inView = (start, end) => share(end) > share(start);
  const stops = (furnace) => furnace.outages.filter((each) => inView(each.from, each.until ?? shift.end));
  const closed = [[from, shift.start], ...shift.blocked, [shift.end, from + length]].filter((each) => inView(...each));
  const byFurnace = groupBy(heats, (heat) => heat.furnace);
  const made = heats.filter((heat) => heat.status !== "failed");

  const lane = (furnace) =>
    h(
      ".lane",
      h("b", furnace.id),
      h(
        ".track",
        closed.map((each) => h(".closed", { vars: span(...each), title: t("week.closed") })),
        stops(furnace).map((each) =>
          h(
            ".stop",
            {
              class: each.capacity_kg && "derated",
              vars: span(each.from, each.until ?? shift.end),
              title: outage(each),
            },
            h("span", outage(each)),
          ),
        ),
        (byFurnace.get(furnace.id) ?? []).map((heat) => [
          heat.wash_minutes > 0 &&
            h(".wash", {
              vars: span(Date.parse(heat.start) - heat.wash_minutes * 60_000, heat.start),
              title: t("note.wash", { minutes: heat.wash_minutes }),
            }),
          block(heat, span(heat.start, heat.end), found),
        ]),
      ),
    );

  const step = Math.ceil(length / HOUR / 14) * HOUR;
  const hours = Array.from({ length: Math.ceil(length / step) }, (_, index) => from + index * step);
  const firstHour = ((60 - Number(clock(from).slice(3))) % 60) * 60_000 - (from % 60_000);
  const ticks = hours.map((hour) => hour + Math.max(firstHour, 0)).filter((hour) => hour < from + length - step / 3);
  const quiet = !heats.length && !state.plan.furnaces.some((furnace) => stops(furnace).length);
  const current = share(now()) > 0 && share(now()) < 1;
  const totals =
    made.length > 0 &&
    `${t("heats", { n: made.length })} · ${decimal(sum(made, (heat) => heat.load_kg) / 1000, 2)}\u00a0t`;
  return h(
    "section.day",
    { class: [shift.date === today() && "today", quiet && "quiet"], "data-date": shift.date },
    h("header", h("h3", weekday(shift.date)), h("span", dayAndMonth(shift.date)), h("small", totals)),
    quiet
      ? h("p", t("week.no_heats"))
      : h(
          ".lanes",
          h(
            ".ruler",
            ticks.map((hour) => h("span", { vars: { left: share(hour).toFixed(4) } }, clock(hour))),
          ),
          state.plan.furnaces.map(lane),
          h(".ruler.front", current && h("i", { vars: { left: share(now()).toFixed(4) } })),
        ),
  );
}

function block(heat, span, found) {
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
  const attributes = {
    type: "button",
    class: [heat.status, urgent && "urgent", changed && "changed", found && (match ? "match" : "faded")],
    vars: { ...span, hue: plan.hue(heat.alloy), fill: Math.min(fill, 1).toFixed(2) },
    title: [...about, ...heatNotes(heat).map(([, words]) => words)].join(" · "),
    "data-heat": heat.id,
    onclick: () => showHeat(heat.id),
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
    state.plan.shifts.some((shift) => shift.blocked.length) && h("li", h("i.closed"), t("week.closed")),
    h("li", t("week.fill_key")),
  );
}
