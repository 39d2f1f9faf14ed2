// The planner's view: figures, the timeline, what needs attention, what changed, and the order book.

import { askQuote, askWhatIf } from "../dialogs/answers.js";
import { exportPlan, importOrders } from "../dialogs/files.js";
import { addOrder, showOrder } from "../dialogs/order.js";
import { button, h, table } from "../dom.js";
import { decimal, kg, percent, shortDate } from "../format.js";
import { emptyState } from "../frame.js";
import { icon } from "../icons.js";
import { alloyTag, badge, orderBadges } from "../marks.js";
import { isOpen, sum } from "../plan.js";
import { mayAct, state, update } from "../state.js";
import { number, t } from "../text.js";
import { reason } from "../wording.js";
import { history } from "./history.js";
import { legend, timeline } from "./timeline.js";

const PAGE = { attention: 6, orders: 25 };
const showing = { ...PAGE };
let query = "";

export function week() {
  const { plan } = state;
  const found = query.trim() ? plan.orders.filter(matching(query)) : null;
  const isEmpty = !plan.orders.length && !plan.heats.length;
  return h(
    ".week",
    { class: found && "searching" },
    figures(plan),
    toolbar(),
    h(
      ".column",
      isEmpty && h("section.card", emptyState(t("week.empty"), t(mayAct() ? "week.empty.act" : "week.empty.view"))),
      h(
        "section.card.schedule",
        h(".table-window", timeline(found && new Set(found.map((order) => order.order_id)))),
        legend(),
      ),
      !isEmpty && orderBook(found ?? plan.orders),
    ),
    h("aside.column", attention(plan, found), history()),
  );
}

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

function matching(words) {
  const wanted = plain(words).split(/\s+/);
  return (order) => {
    const text = plain([order.order_id, order.part, order.customer, order.alloy].join(" "));
    return wanted.every((word) => text.includes(word));
  };
}

function figures(plan) {
  const made = plan.heats.filter((heat) => heat.status !== "failed");
  const poured = made.filter((heat) => heat.status === "poured");
  const tonnes = (heats) => decimal(sum(heats, (heat) => heat.load_kg) / 1000, 2);
  const left = sum(plan.unplanned, (line) => line.quantity * plan.order(line.order_id).weight_kg);
  const open = plan.orders.filter(isOpen).length;
  const figure = (name, value, note, warns) =>
    h(
      ".figure",
      { class: warns && "warns", "data-figure": name },
      h("dt", t(`figure.${name}`)),
      h("dd.value", warns && icon("warning"), value),
      h("dd", note),
    );
  // A proof is rounded against itself.
  const gap = plan.gap === null ? "–" : percent(Math.ceil(plan.gap * 1000 - 1e-6) / 1000 + 0, 1);
  return h(
    "dl.figures",
    figure("tonnes", tonnes(made), t("figure.tonnes.note", { tonnes: tonnes(poured) })),
    figure("heats", number(made.length), t("figure.heats.note", { n: poured.length })),
    figure("fill", made.length ? percent(plan.fill(made)) : "–", t("figure.fill.note")),
    figure("late", number(plan.lateOrders.length), t("figure.late.note", { n: open }), plan.lateOrders.length > 0),
    figure(
      "unplanned",
      number(plan.unplanned.length),
      t("figure.unplanned.note", { kg: decimal(left, 0) }),
      plan.unplanned.length > 0,
    ),
    figure("gap", gap, t(plan.gap === null ? "figure.gap.none" : "figure.gap.note")),
  );
}

function toolbar() {
  const search = ({ target }) => {
    query = target.value;
    Object.assign(showing, PAGE);
    update();
  };
  const field = {
    type: "search",
    value: query,
    placeholder: t("week.search"),
    "aria-label": t("week.search"),
    oninput: search,
  };
  return h(
    ".toolbar",
    h("label.search", icon("search"), h("input", field)),
    mayAct() && [
      button(".primary", addOrder, icon("plus"), t("order.add")),
      button("", askQuote, icon("clock"), t("quote.title")),
      button("", askWhatIf, icon("branch"), t("what_if.title")),
      button("", importOrders, icon("upload"), t("import.button")),
    ],
    button("", exportPlan, icon("download"), t("export.button")),
  );
}

function more(list, count) {
  const show = () => {
    showing[list] += 100;
    update();
  };
  return count > showing[list] && button(".plain.more", show, t("week.more", { n: count - showing[list] }));
}

function attention(plan, found) {
  const waits = (order) => plan.unplannedById.has(order.order_id);
  const weight = (order) => (order.priority === "urgent") * 1e6 + order.late_days;
  const orders = (found ?? plan.orders).filter((order) => waits(order) || (order.late_days && isOpen(order)));
  orders.sort((a, b) => weight(b) - weight(a));
  const entry = (order) =>
    h(
      "li",
      button(
        ".entry",
        () => showOrder(order.order_id),
        h(
          ".title",
          h("b", order.order_id),
          h("span", order.part),
          h(".badges", orderBadges(order), waits(order) && badge("gone", null, t("unplanned"))),
        ),
        h("p", waits(order) ? reason(plan.unplannedById.get(order.order_id)) : whyLate(order)),
      ),
    );
  return h(
    "section.card.attention",
    h("h2", t("week.attention"), orders.length > 0 && h("span", number(orders.length))),
    orders.length
      ? h("ul", orders.slice(0, showing.attention).map(entry))
      : h("p.all-well", icon("check"), t("week.all_well")),
    more("attention", orders.length),
  );
}

/** What the plan itself shows about a late order. `explain` finds out the rest by solving. */
function whyLate(order) {
  const dates = { due: shortDate(order.due), pour: shortDate(order.pour_date ?? order.due) };
  if (order.ready > order.due) return t("late.moulds", { ...dates, ready: shortDate(order.ready) });
  return t(
    order.due < state.plan.shifts.find((shift) => shift.in_horizon)?.date ? "late.overdue" : "late.no_room",
    dates,
  );
}

function orderBook(orders) {
  const pourDay = (order) =>
    order.pour_date ? shortDate(order.pour_date) : order.cancelled ? "–" : badge("gone", null, t("unplanned"));
  const columns = [
    [t("field.order_id"), (order) => button(".link", null, order.order_id)],
    [t("field.part"), (order) => order.part, "words"],
    state.plan.orders.some((order) => order.customer) && [t("field.customer"), (order) => order.customer, "words"],
    [t("field.alloy"), (order) => alloyTag(order.alloy)],
    [t("order.each"), (order) => kg(order.weight_kg), "number"],
    [t("order.poured"), (order) => `${number(order.poured)} / ${number(order.quantity)}`, "number"],
    [t("order.pour_due"), (order) => shortDate(order.due)],
    [t("order.pour_date"), pourDay],
    ["", (order) => h(".badges", orderBadges(order))],
  ].filter(Boolean);
  const row = (order) => ({ "data-order": order.order_id, onclick: () => showOrder(order.order_id) });
  const lookUp = h(
    "p.all-well",
    t("week.not_found"),
    button(".link", () => showOrder(query.trim()), t("week.look_up", { text: query.trim() })),
  );
  return h(
    "section.card.book",
    h("h2", t("week.orders"), h("span", number(orders.length))),
    orders.length ? table(".rows", columns, orders.slice(0, showing.orders), row) : lookUp,
    more("orders", orders.length),
  );
}
