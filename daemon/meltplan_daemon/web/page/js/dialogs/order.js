// One order in full, and the forms that add, change and end orders.

import { call } from "../api.js";
import { button, h } from "../dom.js";
import { kg, shortDate, when } from "../format.js";
import { icon } from "../icons.js";
import { heatLink, show } from "../links.js";
import { orderBadges, statusOf } from "../marks.js";
import { orToast, send } from "../press.js";
import { mayAct, state } from "../state.js";
import { number, t } from "../text.js";
import { cause, reason } from "../wording.js";
import { actions, attempt, choice, facts, field, fields, form, numberField, open, stepper } from "./dialog.js";

export const showOrder = (id) => orToast(async () => draw(await call(`api/orders/${encodeURIComponent(id)}`)))();

function draw(order) {
  const id = order.order_id;
  const view = state.plan.order(id);
  const date = (value) => value && shortDate(value);
  const heatLine = (heat) => {
    const { quantity } = heat.pieces.find((line) => line.order_id === id);
    const words = [t("pieces", { n: quantity }), heat.furnace, when(heat.start), statusOf(heat)];
    return h("li", heatLink(heat.id), h("span", words.join(" · ")));
  };
  const waiting = (line) =>
    h("li", h("b", t("unplanned")), h("span", `${t("pieces", { n: line.quantity })} · ${reason(line)}`));
  open(
    [id, order.part].filter(Boolean).join(" · "),
    h(".badges", orderBadges({ ...order, cancelled: order.status === "cancelled" })),
    facts([
      [t("field.customer"), order.customer],
      [t("field.alloy"), view.alloy ?? order.alloy],
      [t("order.each"), kg(order.weight_kg)],
      [t("order.poured"), `${number(order.poured)} / ${number(order.quantity)}`],
      [t("order.scrapped"), order.scrapped],
      [t("field.ready"), date(view.ready ?? order.ready)],
      [t("order.pour_due"), date(view.due ?? order.due)],
      [t("order.ship"), date(view.ship)],
      [t("order.pour_date"), date(order.pour_date)],
    ]),
    order.heats.length + order.unplanned.length > 0 && [
      h("h3", t("order.where")),
      h("ul.list", order.heats.map(heatLine), order.unplanned.map(waiting)),
    ],
    h("h3", t("order.history")),
    h(
      "ul.list",
      [...order.history].reverse().map((event) => h("li", h("time", when(event.at)), h("span", cause(event)))),
    ),
    mayAct() && order.status !== "cancelled" && orderActions(order),
  );
}

function orderActions(order) {
  const { order_id } = order;
  const report = (event) => () => attempt(() => send({ order_id, ...event }));
  const isOpen = order.remaining > 0;
  const troubled = order.late_days > 0 || order.unplanned.length > 0;
  // With its date taken away, an urgent order is due on the first day that it can be planned on.
  const urgent = report({ type: "order.changed", priority: "urgent", due: null });
  return actions(
    isOpen && troubled && button(".primary", () => show("explain", order_id), icon("search"), t("explain.button")),
    button("", () => changeOrder(order), t("order.change")),
    isOpen && order.priority !== "urgent" && button("", urgent, icon("bolt"), t("order.make_urgent")),
    isOpen &&
      button(
        "",
        report({ type: order.on_hold ? "order.released" : "order.held" }),
        icon(order.on_hold ? "play" : "pause"),
        t(order.on_hold ? "order.release" : "order.hold"),
      ),
    order.poured > 0 && button("", () => reportScrap(order_id), icon("trash"), t("act.scrap")),
    isOpen && button("", () => cancelOrder(order_id), icon("cross"), t("order.cancel")),
  );
}

/** The fields of an order that a quote needs too. */
export function castingFields(order = {}) {
  const alloys = [...new Set(state.plan.orders.map((each) => each.alloy))].sort();
  return [
    field("alloy", { value: order.alloy, required: true, suggest: alloys }),
    numberField("quantity", { value: order.quantity, required: true, whole: true }),
    numberField("weight_kg", { value: order.weight_kg, required: true }),
    field("ready", { value: order.ready, type: "date" }),
    field("due", { value: order.due, type: "date" }),
  ];
}

export function termFields(order = {}) {
  const priorities = ["normal", "high", "urgent"].map((name) => [name, t(`priority.${name}`)]);
  const placeholder = order.order_id && t("order.unchanged");
  return [
    choice("priority", priorities, { value: order.priority }),
    state.about.needs_price && [
      numberField("price_per_kg", { required: !order.order_id, placeholder }),
      numberField("yield", { placeholder }),
    ],
  ];
}

const orderFields = (order = {}) => [
  castingFields(order),
  termFields(order),
  field("part", { value: order.part }),
  field("customer", { value: order.customer }),
];

export function addOrder() {
  form(
    {
      title: t("order.add"),
      submit: t("order.add.submit"),
      action: (values) => send({ type: "order.arrived", ...values }),
    },
    fields(field("order_id", { required: true, wide: true }), orderFields()),
  );
}

function changeOrder(order) {
  const action = async (values) => {
    // Only what was edited is sent, so that someone else's change to another field stands.
    const edited = Object.entries(values).filter(([name, value]) => value !== (order[name] || null));
    if (edited.length) await send({ type: "order.changed", order_id: order.order_id, ...Object.fromEntries(edited) });
  };
  form({ title: t("order.change.title", order), submit: t("order.change.submit"), action }, fields(orderFields(order)));
}

function cancelOrder(order_id) {
  const action = (values) => send({ type: "order.cancelled", order_id, ...values });
  const title = t("order.cancel.title", { order_id });
  form({ title, submit: t("order.cancel"), danger: true, action }, h("p", t("order.cancel.words")), field("reason"));
}

export function reportScrap(orderId) {
  const poured = state.plan.orders.filter((order) => order.poured > 0).map((order) => order.order_id);
  form(
    {
      title: t("scrap.title"),
      submit: t("scrap.submit"),
      danger: true,
      action: (values) => send({ type: "pieces.scrapped", ...values }),
    },
    h("p", t("scrap.words")),
    fields(
      field("order_id", { value: orderId, required: true, suggest: poured }),
      h(".field", h("span", t("field.quantity")), stepper("quantity", 1, { label: t("field.quantity"), least: 1 })),
      field("reason", { wide: true }),
    ),
  );
}
