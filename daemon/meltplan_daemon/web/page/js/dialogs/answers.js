// Quote, explain and what-if. The live plan changes only when someone accepts a quote or applies a fix.

import { call } from "../api.js";
import { button, h, table } from "../dom.js";
import { clock, decimal, kg, percent, shortDate, today } from "../format.js";
import { badge } from "../marks.js";
import { send } from "../press.js";
import { now, state } from "../state.js";
import { hasText, number, t } from "../text.js";
import { reason, shown } from "../wording.js";
import { actions, attempt, choice, close, field, fields, form, numberField, open, valuesOf } from "./dialog.js";
import { outageEvent, outageFields } from "./furnace.js";
import { castingFields, mouldFields, offerParts, termFields } from "./order_form.js";

const MOST_NAMED = 8;
const MOST_MOVES = 40;

const day = (date) => (date ? shortDate(date) : t("answer.no_date"));
const given = (values) => Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null));
const worded = (family, { kind, facts, text }) =>
  hasText(`${family}.${kind}`) ? t(`${family}.${kind}`, shown(facts)) : reason({ facts, detail: text });

function lateness(days) {
  if (days === null) return null;
  return days ? badge("late", "clock", t("late_by", { n: days })) : badge("quiet", "check", t("answer.on_time"));
}

function delays(moves) {
  const names = moves
    .slice(0, MOST_NAMED)
    .map((move) => move.order_id)
    .join(", ");
  return moves.length
    ? t("answer.delays", { n: moves.length, names: names + (moves.length > MOST_NAMED ? "…" : "") })
    : t("answer.no_delays");
}

/** Put a question, and show its answer in `place`. */
async function answer(place, path, json, draw) {
  place.replaceChildren(h("p", t("answer.working")));
  try {
    place.replaceChildren(h(".result", draw(await call(path, { json }))));
    place.scrollIntoView({ block: "nearest" });
  } catch (failure) {
    place.replaceChildren();
    throw failure;
  }
}

/** A form whose answer goes as soon as the question is edited, so that the two always belong together. */
function question(name, ask, ...content) {
  const place = h(".result");
  const action = (values) => ask(place, values);
  const sheet = form(
    { title: t(`${name}.title`), submit: t(`${name}.submit`), stay: true, action },
    h("p", t(`${name}.words`)),
    content,
    place,
  );
  sheet.oninput = () => place.replaceChildren();
  return sheet;
}

export function askQuote() {
  const ask = async (place, { order_id, customer, ...values }) => {
    const asked = given(values);
    const draw = (quote) => offers(quote, asked, () => ask(place, values));
    await answer(place, "api/quote", asked, draw);
  };
  const price = state.about.needs_price && numberField("price_per_kg", { required: true });
  const sheet = question("quote", ask, fields(field("part", { suggest: [] }), castingFields(), price, mouldFields()));
  offerParts(sheet.querySelector("form").elements);
}

/** Both offers, each with a button that enters the order with the offered date as its promise. */
function offers(quote, asked, askAgain) {
  const quotedOn = state.plan.last_change?.revision;
  const stamp = `${today().slice(5)}-${clock(now())}`.replace(":", "");
  const names = fields(field("order_id", { value: freeOrderId(`Q-${stamp}`) }), field("customer"));
  names.oninput = (event) => event.stopPropagation(); // naming the order does not change the question
  const accept = (kind) => async () => {
    // A quote reserves nothing, so its room may have gone to another order in the meantime.
    const isFresh = state.plan.last_change?.revision === quotedOn;
    const { order } = (isFresh ? quote : await call("api/quote", { json: asked }))[kind];
    if (!order || order.due > quote[kind].order.due) {
      await askAgain();
      throw new Error(t("quote.outdated"));
    }
    const { order_id, customer } = valuesOf(names.closest("form"));
    const terms = { ...order, due: quote[kind].order.due, price_per_kg: asked.price_per_kg };
    await send({ type: "order.arrived", order_id, customer, ...terms });
  };
  const kinds = ["normal", "urgent"];
  return [
    kinds.some((kind) => quote[kind].order) && names,
    h(
      ".verdicts",
      kinds.map((kind) => offer(quote, kind, () => attempt(accept(kind)))),
    ),
  ];
}

function freeOrderId(stem) {
  let id = stem;
  for (let n = 2; state.plan.orderById.has(id); n++) id = `${stem}-${n}`;
  return id;
}

function offer(quote, kind, accept) {
  const { pour_date, ship_date, meets_due, obstacle, held_back, ready, at_risk, order } = quote[kind];
  return h(
    ".verdict",
    h("small", t(`quote.${kind}`)),
    h("b", day(pour_date)),
    ship_date !== pour_date && h("p", t("quote.ships", { date: day(ship_date) })),
    h("p", obstacle ? worded("obstacle", obstacle) : delays([...at_risk, ...quote[kind].delays])),
    held_back && h("p", t("quote.held_back", { date: day(ready) })),
    meets_due !== null &&
      h(
        ".badges",
        meets_due ? badge("quiet", "check", t("quote.in_time")) : badge("late", "clock", t("quote.too_late")),
      ),
    order && button(".accept", accept, t(`quote.accept.${kind}`, { date: day(ship_date) })),
  );
}

export function explainOrder(order_id) {
  const place = h(".result");
  open(t("explain.title", { order_id }), place, actions(button("", close, t("close"))));
  attempt(() => answer(place, "api/explain", { order_id }, explanation), { stay: true });
}

// These steps are not the planner's to decide: their events say that something has been done on the floor.
const FLOOR_STEPS = ["furnace_back", "moulds_sooner", "moulds_made"];
const reportsAFact = (fix) => fix.steps.some((step) => FLOOR_STEPS.includes(step.kind));

function explanation(found) {
  const steps = (fix) => fix.steps.map((step) => worded("step", step)).join(" + ");
  const section = (name, items) => items.length > 0 && [h("h3", t(`explain.${name}`)), h("ul.list", items)];
  const fixLine = (fix) =>
    h(
      "li.fix",
      h("", h("b", steps(fix)), h("p", `${t("explain.then", { date: day(fix.pour_date) })} ${delays(fix.delays)}`)),
      lateness(fix.late_days),
      fix.by_events &&
        button("", () => attempt(() => send(fix.events)), t(reportsAFact(fix) ? "explain.report" : "explain.apply")),
    );
  return [
    h(
      ".verdicts",
      h(".verdict", h("small", t("order.pour_due")), h("b", day(found.due))),
      h(
        ".verdict",
        h("small", t(found.unplanned ? "explain.forecast" : "order.pour_date")),
        h("b", day(found.pour_date)),
        h(".badges", lateness(found.late_days)),
      ),
    ),
    section(
      "obstacles",
      found.obstacles.map((each) => h("li", h("span", worded("obstacle", each)))),
    ),
    section("fixes", found.fixes.map(fixLine)),
    section(
      "no_help",
      found.no_help.map((fix) => h("li", h("span", steps(fix)))),
    ),
  ];
}

const SUPPOSITIONS = {
  outage: {
    fields: () => [
      choice(
        "furnace",
        state.plan.furnaces.map(({ id }) => [id, id]),
        { wide: true },
      ),
      outageFields(),
    ],
    question: (values) => ({ events: [outageEvent(values.furnace, values)] }),
  },
  arrival: {
    fields: () => [castingFields(), termFields()],
    question: (values) => ({ events: [{ type: "order.arrived", order_id: t("what_if.new_order"), ...values }] }),
  },
  urgent: {
    fields: () => field("order_id", { required: true, wide: true }),
    question: ({ order_id }) => ({ events: [{ type: "order.changed", order_id, priority: "urgent", due: null }] }),
  },
  plant: {
    fields: () => field("plant", { type: "file", accept: ".toml", required: true, wide: true }),
    question: async ({ plant }) => ({ plant: await plant.text() }),
  },
};

export function askWhatIf() {
  const chosenFields = h("", fields(SUPPOSITIONS.outage.fields()));
  const onchange = ({ target }) => chosenFields.replaceChildren(fields(SUPPOSITIONS[target.value].fields()));
  const kinds = Object.keys(SUPPOSITIONS).map((kind) => [kind, t(`what_if.${kind}`)]);
  const ask = async (place, { suppose, ...values }) =>
    answer(place, "api/what-if", await SUPPOSITIONS[suppose].question(values), comparison);
  question("what_if", ask, choice("suppose", kinds, { onchange }), chosenFields);
}

function comparison({ current, scenario, same_scale, proven, moves }) {
  const measures = {
    late_orders: number,
    late_days: number,
    unplanned_kg: (value) => kg(Math.round(value)),
    heats: number,
    days: number,
    fill: (value) => (value === null ? "–" : percent(value)),
    last_pour: day,
    changed_heats: number,
    ...(same_scale && { cost: (value) => decimal(value, 0) }),
  };
  const sides = [
    ["", (name) => t(`side.${name}`), "words"],
    [t("what_if.current"), (name) => measures[name](current[name]), "number"],
    [
      t("what_if.scenario"),
      (name) => h(scenario[name] === current[name] ? "span" : "b", measures[name](scenario[name])),
      "number",
    ],
  ];
  const moved = [
    [t("field.order_id"), (move) => move.order_id],
    [t("what_if.current"), (move) => day(move.before)],
    [t("what_if.scenario"), (move) => day(move.after)],
    ["", (move) => h(".badges", lateness(move.late_days_after))],
  ];
  return [
    table("", sides, Object.keys(measures)),
    proven && h("p", t("what_if.proven")),
    moves.length > 0 && [
      h("h3", t("what_if.moves", { n: moves.length })),
      table("", moved, moves.slice(0, MOST_MOVES)),
    ],
    moves.length > MOST_MOVES && h("p", t("answer.and_more", { n: moves.length - MOST_MOVES })),
  ];
}
