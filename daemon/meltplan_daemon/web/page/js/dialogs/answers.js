// Quote, explain and what-if. None of them touches the live plan.

import { call } from "../api.js";
import { button, h, table } from "../dom.js";
import { decimal, kg, percent, shortDate } from "../format.js";
import { badge } from "../marks.js";
import { send } from "../press.js";
import { state } from "../state.js";
import { hasText, number, t } from "../text.js";
import { reason, shown } from "../wording.js";
import { actions, attempt, choice, close, field, fields, form, open } from "./dialog.js";
import { outageEvent, outageFields } from "./furnace.js";
import { castingFields, termFields } from "./order.js";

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

function delays(moves, wording = "answer.delays") {
  const names = moves
    .slice(0, MOST_NAMED)
    .map((move) => move.order_id)
    .join(", ");
  return moves.length
    ? t(wording, { n: moves.length, names: names + (moves.length > MOST_NAMED ? "…" : "") })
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
}

export function askQuote() {
  const ask = (place, values) =>
    answer(place, "api/quote", given(values), (quote) =>
      h(".verdicts", offer(quote, "normal"), offer(quote, "urgent")),
    );
  question("quote", ask, fields(castingFields()));
}

function offer(quote, kind) {
  const { pour_date, ship_date, meets_due, obstacle, delays: moves, at_risk } = quote[kind];
  const effect = at_risk.length ? delays(at_risk, "answer.at_risk") : delays(moves);
  return h(
    ".verdict",
    h("small", t(`quote.${kind}`)),
    h("b", day(pour_date)),
    ship_date !== pour_date && h("p", t("quote.ships", { date: day(ship_date) })),
    h("p", obstacle ? worded("obstacle", obstacle) : effect),
    meets_due !== null &&
      h(
        ".badges",
        meets_due ? badge("quiet", "check", t("quote.in_time")) : badge("late", "clock", t("quote.too_late")),
      ),
  );
}

export function explainOrder(order_id) {
  const place = h(".result");
  open(t("explain.title", { order_id }), place, actions(button("", close, t("close"))));
  attempt(() => answer(place, "api/explain", { order_id }, explanation), { stay: true });
}

function explanation(found) {
  const steps = (fix) => fix.steps.map((step) => worded("step", step)).join(" + ");
  const section = (name, items) => items.length > 0 && [h("h3", t(`explain.${name}`)), h("ul.list", items)];
  const fixLine = (fix) =>
    h(
      "li.fix",
      h("", h("b", steps(fix)), h("p", `${t("explain.then", { date: day(fix.pour_date) })} ${delays(fix.delays)}`)),
      lateness(fix.late_days),
      // Only what the planner decides alone is one press away. A repaired furnace is for the floor to report.
      fix.steps.length === 1 &&
        fix.events.length === 1 &&
        ["urgent", "release", "replan"].includes(fix.steps[0].kind) &&
        button("", () => attempt(() => send(fix.events[0])), t("explain.apply")),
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
