// For a plant without [moulding]: the moulds that each coming day needs, and how that differs from an earlier revision.

import { h, table } from "../dom.js";
import { clock, decimal, kg, shortDate, signed, when } from "../format.js";
import { emptyState } from "../frame.js";
import { wantHistory } from "../live.js";
import { alloyTag, badge, urgentBadge } from "../marks.js";
import { goneIn, groupBy, sum } from "../plan.js";
import { state, update } from "../state.js";
import { number, t } from "../text.js";
import { mouldingList } from "./moulding-list.js";
import { paperTools, sheetHead } from "./paper.js";

let chosenRevision = null; // the earliest change that counts; null for the latest alone

export const moulding = (date) => (state.plan.moulding_state ? mouldingList(date) : mouldsNeeded(date));

function mouldsNeeded(date) {
  wantHistory();
  const planned = state.plan.heats.filter((heat) => heat.status === "planned");
  const choices = state.changes.filter((change) => !isFirstPlan(change));
  const since = choices.find((change) => change.revision === chosenRevision) ?? choices[0];
  const differences = mouldDifferences(choices.filter((change) => change.revision >= since.revision));
  const byDate = groupBy(planned, (heat) => heat.date);
  const coming = state.plan.shifts.filter((shift) => shift.in_horizon && differences.has(shift.date));
  const dates = [...new Set([...byDate.keys(), ...coming.map((shift) => shift.date)])].sort();
  const chosen = dates.includes(date) ? date : null;
  return h(
    ".papers",
    paperTools("moulding", dates, chosen, since && baseline(choices, since)),
    dates.length
      ? (chosen ? [chosen] : dates).map((day) => daySheet(day, byDate.get(day) ?? [], differences.get(day), since))
      : h("section.card", emptyState(t("moulding.empty"), t("moulding.empty.words"))),
  );
}

const isFirstPlan = (change) =>
  change === state.changes.at(-1) &&
  !goneIn(change).length &&
  (state.plan.isFirst || state.changes.length > 1) &&
  !change.retimed.length;

const before = (change) => ({ revision: String(change.revision), time: when(change.made_at) });

function baseline(choices, since) {
  const choose = ({ target }) => {
    chosenRevision = target.selectedIndex ? Number(target.value) : null;
    update();
  };
  const option = (change) =>
    h("option", { value: change.revision, selected: change === since }, t("moulding.from", before(change)));
  return h("label.baseline", t("moulding.changes"), h("select", { onchange: choose }, choices.map(option)));
}

/** Moulds more or fewer, by date and order. A heat that came and went within these changes counts for nothing. */
function mouldDifferences(changes) {
  const added = new Set(changes.flatMap((change) => change.added));
  const gone = new Map(changes.flatMap(goneIn).map((heat) => [heat.id, heat]));
  const byDate = new Map();
  const count = (heat, sign) => {
    const day = byDate.get(heat.date) ?? byDate.set(heat.date, new Map()).get(heat.date);
    for (const line of heat.announced_pieces ?? heat.pieces) {
      day.set(line.order_id, (day.get(line.order_id) ?? 0) + sign * line.quantity);
    }
  };
  state.plan.heats.filter((heat) => added.has(heat.id)).forEach((heat) => count(heat, 1));
  [...gone.values()]
    .filter((heat) => !added.has(heat.id) && !state.plan.heatById.has(heat.id))
    .forEach((heat) => count(heat, -1));
  return byDate;
}

function daySheet(date, heats, differences = new Map(), since) {
  const { plan } = state;
  const lines = heats.flatMap((heat) => plan.lines(heat).map((line) => ({ ...line, heat })));
  const rows = [...groupBy(lines, (line) => line.order.order_id)].map(([id, own]) => ({
    order: own[0].order,
    heats: own.map((line) => line.heat),
    moulds: sum(own, (line) => line.quantity),
    difference: differences.get(id) ?? 0,
  }));
  const needed = new Set(rows.map((row) => row.order.order_id));
  const dropped = [...differences].filter(([id, difference]) => difference < 0 && !needed.has(id));
  const changed = rows.filter((row) => row.difference).length + dropped.length;
  const columns = [
    ["", () => h("i.box"), "tick"],
    [t("moulding.by"), (row) => clock(row.heats[0].start)],
    [t("moulding.moulds"), (row) => h("b", number(row.moulds)), "number"],
    [t("field.order_id"), (row) => h("b", row.order.order_id)],
    ["", (row) => h(".badges", row.order.priority === "urgent" && urgentBadge(), changeBadge(row))],
    [t("field.part"), (row) => [row.order.part, row.order.customer].filter(Boolean).join(" · "), "words"],
    [t("field.alloy"), (row) => alloyTag(row.heats[0].alloy)],
    [t("order.each"), (row) => kg(row.order.weight_kg), "number"],
    [t("heat"), (row) => row.heats.map((heat) => `${heat.id}\u00a0${heat.furnace}`).join(", "), "words"],
  ];
  const totals = [
    t("moulds", { n: sum(rows, (row) => row.moulds) }),
    t("heats", { n: heats.length }),
    `${decimal(
      sum(heats, (heat) => heat.load_kg),
      0,
    )} kg`,
    changed > 0 && t("moulding.changed", { n: changed, ...before(since) }),
  ];
  const row = ({ order, difference }) => ({ class: difference && "changed", "data-order": order.order_id });
  return h(
    "section.sheet",
    { "data-date": date },
    sheetHead(t("view.moulding"), date, totals.filter(Boolean)),
    dropped.length > 0 && h(".no-longer", h("b", t("moulding.no_longer")), h("ul", dropped.map(droppedLine))),
    rows.length > 0 && table("", columns, rows, row),
  );
}

function changeBadge({ moulds, difference }) {
  if (!difference) return null;
  return difference >= moulds ? badge("changed", "spark", t("new")) : badge("changed", "swap", signed(difference));
}

function droppedLine([id, difference]) {
  const order = state.plan.order(id);
  const fate =
    order.cancelled || !order.alloy
      ? t("moulding.closed")
      : order.pour_date
        ? t("moulding.now_by", { date: shortDate(order.pour_date) })
        : t("unplanned");
  return h("li", h("b", `${number(-difference)}× ${id}`), ` ${order.part} `, h("span", `→ ${fate}`));
}
