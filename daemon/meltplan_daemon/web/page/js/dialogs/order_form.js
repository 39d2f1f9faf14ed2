// The forms that add and change an order, and their fields.

import { call } from "../api.js";
import { h } from "../dom.js";
import { numberToType } from "../format.js";
import { send } from "../press.js";
import { state } from "../state.js";
import { t } from "../text.js";
import { choice, field, fields, form, numberField } from "./dialog.js";

const FROM_PART = ["alloy", "weight_kg", "pieces_per_mould", "flask", "price_per_kg", "yield", "customer"];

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

export function mouldFields(order = {}) {
  const moulding = state.plan.moulding_state;
  return [
    numberField("pieces_per_mould", { value: order.pieces_per_mould, whole: true }),
    moulding && [
      field("flask", { value: order.flask, suggest: Object.keys(moulding.flasks) }),
      numberField("moulded", { value: order.moulded || null, whole: true }),
    ],
  ];
}

const orderFields = (order = {}) => [
  field("part", { value: order.part, suggest: [] }),
  castingFields(order),
  termFields(order),
  field("customer", { value: order.customer }),
  mouldFields(order),
];

export function addOrder() {
  const action = (values) => send({ type: "order.arrived", ...values });
  const sheet = form(
    { title: t("order.add"), submit: t("order.add.submit"), action },
    fields(field("order_id", { required: true }), orderFields()),
  );
  offerParts(sheet.querySelector("form").elements);
}

/** Suggest the part master's parts. What it knows of the chosen one shows in grey, and need not be typed. */
export function offerParts(controls) {
  const required = FROM_PART.filter((name) => controls[name]?.required);
  const input = controls.part;
  const lookUp = async () => {
    const typed = input.value.trim();
    const { count, parts } = await call("api/parts", { query: { q: typed } }).catch(() => ({ parts: [] }));
    if (typed !== input.value.trim()) return;
    if (count === 0) input.oninput = null;
    input.list.replaceChildren(...parts.map(({ part, alloy }) => h("option", { value: part }, alloy)));
    const known = parts.find(({ part }) => part.toLowerCase() === typed.toLowerCase());
    // The daemon also knows a number written another way, such as with leading zeros, so it has the last word.
    const mayBeKnown = !known && typed && parts.length > 0;
    for (const name of FROM_PART.filter((each) => controls[each])) {
      const value = known?.[name] ?? "";
      controls[name].placeholder = typeof value === "number" ? numberToType(value) : value;
      controls[name].required = required.includes(name) && value === "" && !mayBeKnown;
    }
  };
  input.oninput = lookUp;
  lookUp();
}

export function changeOrder(order) {
  const action = async (values) => {
    // Only what was edited is sent, so that someone else's change to another field stands.
    const edited = Object.entries(values).filter(([name, value]) => value !== (order[name] || null));
    if (edited.length) await send({ type: "order.changed", order_id: order.order_id, ...Object.fromEntries(edited) });
  };
  form({ title: t("order.change.title", order), submit: t("order.change.submit"), action }, fields(orderFields(order)));
}
