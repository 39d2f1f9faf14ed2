// The planner's view: figures, the timeline, what needs attention, what changed, and the order book.

import { askQuote, askWhatIf } from "../dialogs/answers.js";
import { exportPlan, importOrders } from "../dialogs/files.js";
import { changeHours } from "../dialogs/hours.js";
import { showOrder } from "../dialogs/order.js";
import { addOrder } from "../dialogs/order_form.js";
import { button, h, table } from "../dom.js";
import { kg, shortDate } from "../format.js";
import { emptyState } from "../frame.js";
import { icon } from "../icons.js";
import { alloyTag, badge, orderBadges } from "../marks.js";
import { isOpen } from "../plan.js";
import { mayAct, state, update } from "../state.js";
import { number, t } from "../text.js";
import { reason } from "../wording.js";
import { shortages } from "./charges.js";
import { firmChanges, mouldsNotice } from "./firm.js";
import { history } from "./history.js";
import { question } from "./questions.js";
import { summary, weeksAhead } from "./summary.js";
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
    question(),
    summary(plan),
    mouldsNotice(),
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
    h("aside.column", weeksAhead(plan), attention(plan, found), firmChanges(), shortages(), history()),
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
      button("", () => changeHours(), icon("calendar"), t("hours.title")),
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
  const orders = (found ?? plan.orders).filter(
    (order) => plan.stuck.has(order.order_id) || (order.late_days && isOpen(order)),
  );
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
  const pourDay = (order) => {
    if (order.pour_date) return shortDate(order.pour_date);
    if (order.cancelled) return "–";
    const { date } = state.plan.unplannedById.get(order.order_id)?.facts ?? {};
    if (!date) return badge("gone", null, t("unplanned"));
    return h("span.soft", t("week.later", { date: shortDate(date) }));
  };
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
