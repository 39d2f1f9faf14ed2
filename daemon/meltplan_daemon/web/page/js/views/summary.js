// The plan in figures, and the load of the weeks ahead.

import { h } from "../dom.js";
import { dayAndMonth, decimal, percent, shortDate, tonnes, when } from "../format.js";
import { icon } from "../icons.js";
import { isOpen, sum } from "../plan.js";
import { number, t } from "../text.js";

// A wider gap says more about the proof than about the plan, and would only alarm a planner.
const WIDEST_GAP = 0.05;
const FEWEST_WEEKS = 3;

const figure = (name, value, note, warns) =>
  h(
    ".figure",
    { class: warns && "warns", "data-figure": name },
    h("dt", t(`figure.${name}`)),
    h("dd.value", warns && icon("warning"), value),
    h("dd", note),
  );

export function summary(plan) {
  const made = plan.heats.filter((heat) => heat.status !== "failed");
  const poured = made.filter((heat) => heat.status === "poured");
  const weight = (heats) => decimal(sum(heats, (heat) => heat.load_kg) / 1000, 2);
  const stuck = plan.unplanned.filter((line) => plan.stuck.has(line.order_id));
  const leftKg = sum(stuck, (line) => line.quantity * plan.order(line.order_id).weight_kg);
  const [late, left, open] = [plan.lateOrders, stuck, plan.orders.filter(isOpen)].map((each) => each.length);
  return h(
    "dl.figures",
    figure("tonnes", weight(made), t("figure.tonnes.note", { tonnes: weight(poured) })),
    figure("heats", number(made.length), t("figure.heats.note", { n: poured.length })),
    figure("fill", made.length ? percent(plan.fill(made)) : "–", t("figure.fill.note")),
    figure("late", number(late), t("figure.late.note", { n: open }), late > 0),
    figure("unplanned", number(left), t("figure.unplanned.note", { kg: decimal(leftKg, 0) }), left > 0),
    certainty(plan, made),
  );
}

/** How far the plan can be relied on: its firm days, or else its proof, or else just how far it reaches. */
function certainty(plan, made) {
  if (plan.moulding_state) {
    const { firm_through: through, next_release: release } = plan.moulding_state;
    return figure("firm", shortDate(through), t("figure.firm.note", { time: when(release) }));
  }
  if (made.length && plan.gap !== null && plan.gap <= WIDEST_GAP) {
    const roundedUp = Math.max(Math.ceil(plan.gap * 1000 - 1e-6), 0) / 1000;
    return figure("gap", percent(roundedUp, 1), t("figure.gap.note"));
  }
  return figure("last", made.length ? shortDate(made.at(-1).date) : "–", t("figure.last.note"));
}

export function weeksAhead({ weeks_ahead: all = [] }) {
  const lastBusy = all.findLastIndex((week) => week.due_kg || week.backlog_kg);
  if (lastBusy < 0) return null;
  const weeks = all.slice(0, Math.max(lastBusy + 1, FEWEST_WEEKS));
  const most = Math.max(...weeks.flatMap((week) => [week.due_kg, week.capacity_kg]));
  const line = ({ monday, due_kg: due, capacity_kg: capacity, backlog_kg: backlog }) =>
    h(
      "li",
      { class: backlog > 0 && "over", "data-week": monday },
      h("b", dayAndMonth(monday)),
      h(".gauge", { vars: { due: (due / most).toFixed(3), capacity: (capacity / most).toFixed(3) } }),
      h("span", t("ahead.load", { due: decimal(due / 1000), capacity: tonnes(capacity, 1) })),
      backlog > 0 && h("p", icon("warning"), t("ahead.backlog", { backlog: tonnes(backlog) })),
    );
  return h("section.card.ahead", h("h2", t("ahead.title"), h("small", t("ahead.key"))), h("ul", weeks.map(line)));
}
