// Saying which moulds stand ready, for a book that began with none.

import { button, h, table } from "../dom.js";
import { shortDate } from "../format.js";
import { alloyTag } from "../marks.js";
import { isOpen } from "../plan.js";
import { send } from "../press.js";
import { state } from "../state.js";
import { t } from "../text.js";
import { form } from "./dialog.js";

const MOST_ROWS = 200;

export function askForMoulded() {
  const open = state.plan.orders.filter((order) => isOpen(order) && !order.on_hold);
  const orders = open.sort((a, b) => a.due.localeCompare(b.due)).slice(0, MOST_ROWS);
  const left = (order) => Math.ceil((order.quantity - order.poured) / order.pieces_per_mould);
  const nameOf = (order) => `moulded-${orders.indexOf(order)}`;
  const action = async (values) => {
    const ready = orders.filter((order) => values[nameOf(order)]);
    if (!ready.length) throw new Error(t("moulded.none"));
    await send(
      ready.map((order) => ({ type: "moulds.made", order_id: order.order_id, moulds: values[nameOf(order)] })),
    );
  };
  const count = (order) => {
    const attributes = { name: nameOf(order), inputmode: "numeric", pattern: "\\d*", "aria-label": order.order_id };
    const input = h("input", attributes);
    const all = button("", () => (input.value = left(order)), t("moulded.all", { n: left(order) }));
    return h(".count", input, all);
  };
  const columns = [
    [t("field.order_id"), (order) => h("b", order.order_id)],
    [t("field.part"), (order) => order.part, "words"],
    [t("field.alloy"), (order) => alloyTag(order.alloy)],
    [t("order.pour_due"), (order) => shortDate(order.due)],
    [t("moulded.moulds"), count],
  ];
  form(
    { title: t("moulded.title"), submit: t("moulded.submit"), action },
    h("p", t("moulded.words")),
    table("", columns, orders),
    open.length > MOST_ROWS && h("p", t("answer.and_more", { n: open.length - MOST_ROWS })),
  );
}
