// The moulders' screen, for a plant with [moulding]. A released line keeps its place and its count whatever
// becomes of its heat, so that the paper on the wall and the screen agree all day.

import { download } from "../api.js";
import { reportMoulds } from "../dialogs/moulding.js";
import { button, h, table } from "../dom.js";
import { clock, shortDate, today, when } from "../format.js";
import { emptyState } from "../frame.js";
import { icon } from "../icons.js";
import { orderLink } from "../links.js";
import { alloyTag, badge } from "../marks.js";
import { groupBy, sum } from "../plan.js";
import { orToast, send } from "../press.js";
import { mayAct, now, state } from "../state.js";
import { number, t } from "../text.js";
import { mouldsNotice } from "./firm.js";
import { paperTools, sheetHead } from "./paper.js";

const moulds = (lines) => sum(lines, (line) => line.moulds);
const isMade = (line) => line.made >= line.moulds;

export function mouldingList(date) {
  const byDate = groupBy(state.plan.moulding, (line) => line.make_on);
  const dates = [...byDate.keys()].filter((day) => day >= shiftDate()).sort();
  const chosen = byDate.has(date) ? date : dates[0];
  const lines = byDate.get(chosen) ?? [];
  const usual = lines.filter((line) => !line.rush);
  const rush = lines.filter((line) => line.rush);
  return h(
    ".papers.moulders",
    paperTools("moulding", dates, chosen, tools(chosen)),
    mouldsNotice(),
    chosen ? daySheet(chosen, usual) : h("section.card", emptyState(t("moulding.empty"), t("moulding.empty.words"))),
    h("aside", rushSheet(rush), waitingSheet()),
  );
}

/** A night shift keeps its date after midnight. */
function shiftDate() {
  const covers = (shift) => Date.parse(shift.start) <= now() && now() < Date.parse(shift.end);
  return state.plan.shifts.find(covers)?.date ?? today();
}

function tools(date) {
  const save = orToast(() => download(`api/moulding.xlsx?make_on=${date}`));
  return [
    mayAct() && button("", () => reportMoulds("made"), icon("plus"), t("moulding.report.made")),
    mayAct() && button("", () => reportMoulds("scrapped"), icon("trash"), t("moulding.report.scrapped")),
    date && button("", save, icon("download"), t("export.button")),
  ];
}

function daySheet(date, lines) {
  const { moulds_per_day: limit } = state.plan.moulding_state;
  const released = lines.every((line) => line.released);
  const made = sum(lines, (line) => Math.min(line.made, line.moulds));
  const pourDates = [...new Set(lines.map((line) => shortDate(line.pour_on)))];
  const totals = [
    outOf(moulds(lines), limit),
    lines.length > 0 && t("moulding.to_pour", { dates: pourDates.join(", ") }),
    released && t("moulding.made_count", { n: made }),
  ];
  // Those without a flask come last. Within a flask the lines keep the plan's order, which is that of the pours.
  const flasks = [...groupBy(lines, (line) => line.flask)].sort(
    ([a], [b]) => (a === null) - (b === null) || a.localeCompare(b, undefined, { numeric: true }),
  );
  return h(
    "section.sheet",
    { "data-date": date },
    sheetHead(t("view.moulding"), date, totals.filter(Boolean)),
    standing(date, released),
    flasks.map(([flask, own]) => [
      (flask !== null || flasks.length > 1) && flaskHead(flask, own),
      table(".lines", listColumns(), own, rowOf),
    ]),
  );
}

const outOf = (n, limit) => t("moulds", { n }) + (limit == null ? "" : ` ${t("moulding.limit", { limit })}`);

function standing(date, released) {
  if (released) return h("p.standing", badge("quiet", "lock", t("moulding.released")), t("moulding.released.words"));
  const start = state.plan.shifts.find((shift) => shift.date === date)?.start;
  const words = t("moulding.draft.words", { time: start ? when(start) : shortDate(date) });
  return h("p.standing", badge("late", "clock", t("moulding.draft")), words);
}

function flaskHead(flask, lines) {
  const name = flask === null ? t("moulding.no_flask") : t("moulding.flask", { flask });
  return h("h3", name, h("span", outOf(moulds(lines), state.plan.moulding_state.flasks[flask])));
}

const rowOf = (line) => ({ class: [isMade(line) && "made", !line.wanted && "unwanted"], "data-order": line.order_id });

const listColumns = () => [
  ["", tick, "tick"],
  [t("moulding.moulds"), count, "number"],
  [t("field.order_id"), (line) => orderLink(line.order_id), "words"],
  [t("field.part"), part, "words"],
  [t("heat"), pour, "words"],
  ["", lineTools, "line-tools"],
];

function tick(line) {
  const box = h("i.box", isMade(line) && icon("check"));
  if (!line.released || !line.wanted || !mayAct()) return box;
  const { order_id, heat_id } = line;
  const onclick = orToast(() => send({ type: "moulds.made", order_id, heat_id, moulds: line.moulds - line.made }));
  const label = t("moulding.tick", { n: line.moulds, order_id });
  const checked = { role: "checkbox", "aria-checked": String(isMade(line)), disabled: isMade(line) };
  return h("button.plain", { type: "button", onclick, "aria-label": label, ...checked }, box);
}

const count = (line) => [line.made > 0 && !isMade(line) && `${number(line.made)} / `, h("b", number(line.moulds))];

function part({ order_id }) {
  const order = state.plan.order(order_id);
  const cavities = order.pieces_per_mould > 1 && t("moulding.per_mould", { n: order.pieces_per_mould });
  return [order.part, order.customer, cavities].filter(Boolean).join(" · ");
}

function pour(line) {
  if (!line.wanted) return badge("gone", "cross", t("moulding.not_wanted"));
  const heat = state.plan.heatById.get(line.heat_id);
  if (!heat) return t("moulding.heat_changed", { heat_id: line.heat_id });
  const start = heat.date === line.make_on ? clock(heat.start) : when(heat.start);
  return [alloyTag(heat.alloy), ` ${start} · ${heat.furnace} · `, h("span.heat-id", heat.id)];
}

function lineTools(line) {
  if (!line.released || !mayAct()) return null;
  const tool = (kind, shape, disabled) => {
    const onclick = () => reportMoulds(kind, line);
    const label = t(`moulding.line.${kind}`);
    return h("button.plain", { type: "button", onclick, disabled, title: label, "aria-label": label }, icon(shape));
  };
  return [tool("made", "plus", isMade(line) || !line.wanted), tool("scrapped", "trash")];
}

function rushSheet(lines) {
  const what = (line) => {
    const flask = line.flask !== null && t("moulding.flask", { flask: line.flask });
    return [orderLink(line.order_id), h("p", [part(line), flask].filter(Boolean).join(" · ")), h("p", pour(line))];
  };
  const [tickColumn, countColumn] = listColumns();
  const columns = [tickColumn, countColumn, [t("field.order_id"), what, "words"]];
  return sideSheet("rush", lines, columns, rowOf);
}

function waitingSheet() {
  const what = (each) => [orderLink(each.order_id), h("p", state.plan.order(each.order_id).part)];
  const columns = [
    [t("moulding.moulds"), (each) => h("b", number(each.moulds)), "number"],
    [t("field.order_id"), what, "words"],
    [t("moulding.pour_on"), (each) => (each.pour_on ? shortDate(each.pour_on) : t("answer.no_date"))],
  ];
  return sideSheet("waiting", state.plan.moulding_state.waiting, columns, (each) => ({ "data-order": each.order_id }));
}

function sideSheet(name, rows, columns, rowAttributes) {
  const any = rows.length > 0;
  return h(
    `section.sheet.${name}`,
    { class: !any && "none" },
    h("h3", t(`moulding.${name}`), any && h("span", t("moulds", { n: moulds(rows) }))),
    h("p.about", t(`moulding.${name}.${any ? "words" : "none"}`)),
    any && table("", columns, rows, rowAttributes),
  );
}
