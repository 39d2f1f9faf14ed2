// One order in full, and what can be done with it.

import { call } from "../api.js";
import { button, h } from "../dom.js";
import { kg, shortDate, when } from "../format.js";
import { searchAddress } from "../heat-log.js";
import { icon } from "../icons.js";
import { heatLink, show } from "../links.js";
import { orderBadges, statusOf } from "../marks.js";
import { orToast, send } from "../press.js";
import { mayAct, state } from "../state.js";
import { number, t } from "../text.js";
import { reason } from "../wording.js";
import { actions, attempt, close, facts, field, fields, form, open, stepper } from "./dialog.js";
import { orderHistory } from "./events.js";
import { changeOrder } from "./order_form.js";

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
      [t("field.pieces_per_mould"), view.pieces_per_mould > 1 && number(view.pieces_per_mould)],
      [t("field.flask"), view.flask],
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
    order.poured + order.scrapped > 0 && h("a", { href: searchAddress(id), onclick: close }, t("log.of_order")),
    h("h3", t("order.history")),
    orderHistory(order.history),
    mayAct() && orderActions(order),
  );
}

function orderActions(order) {
  const { order_id } = order;
  const report = (event) => () => attempt(() => send({ order_id, ...event }));
  if (order.status === "cancelled") {
    return actions(button(".primary", report({ type: "order.reopened" }), icon("undo"), t("order.reopen")));
  }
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
      field("reason"),
      field("heat_number"),
    ),
  );
}
