// Moving a heat, or pieces between heats. The form shows what the move would cost, or the rule that it breaks.

import { call } from "../api.js";
import { h } from "../dom.js";
import { decimal, kg, timeToType, when } from "../format.js";
import { icon } from "../icons.js";
import { heatName } from "../marks.js";
import { groupBy, sum } from "../plan.js";
import { send } from "../press.js";
import { state } from "../state.js";
import { hasText, language, t } from "../text.js";
import { choice, field, fields, form, stepper, valuesOf } from "./dialog.js";
import { furnaceChoice } from "./furnace.js";

const TYPING_MS = 150;

const placeFields = ({ furnace, start }) => [
  furnaceChoice(furnace),
  field("start", { type: "datetime-local", required: true, value: timeToType(start) }),
];

export function moveHeat(heat, place = heat) {
  placement(
    t("move.title", { heat: heatName(heat) }),
    ({ furnace, start }) => ({ heat_id: heat.id, furnace, start }),
    h("p", t("move.words", { furnace: heat.furnace, time: when(heat.start) })),
    fields(placeFields(place)),
  );
}

export function movePieces(source, { order, quantity }) {
  const { order_id, pieces_per_mould: step } = order;
  const others = state.plan.heats.filter(
    (heat) => heat.status === "planned" && heat.alloy === source.alloy && heat.id !== source.id,
  );
  const room = (heat) =>
    Math.max(state.plan.furnaceById.get(heat.furnace).capacity_kg - (heat.melt_kg || heat.load_kg), 0);
  const option = (heat) => [
    heat.id,
    [heat.id, heat.furnace, when(heat.start), t("move.room", { kg: decimal(room(heat)) })].join(" · "),
  ];
  const [roomiest] = [...others].sort((a, b) => room(b) - room(a));
  const newPlace = fields(placeFields({ furnace: source.furnace, start: source.end }));
  const place = h("", !others.length && newPlace);
  const onchange = ({ target }) => place.replaceChildren(target.value ? "" : newPlace);
  const toEvent = ({ target: id, count, ...where }) => {
    const target = others.find((heat) => heat.id === id) ?? { ...where, pieces: [] };
    const pieces = merged([...target.pieces, { order_id, quantity: count }]);
    return { heat_id: target.id, furnace: target.furnace, start: target.start, pieces, from_heat: source.id };
  };
  placement(
    t("move.pieces.title", order),
    toEvent,
    h("p", t("move.pieces.words", { n: quantity, heat: heatName(source), each: kg(order.weight_kg) })),
    h(
      ".field",
      h("span", t("heat.pieces")),
      stepper("count", quantity, { label: t("heat.pieces"), least: step, most: quantity, step }),
    ),
    choice("target", [...others.map(option), ["", t("move.new_heat")]], {
      label: t("move.to"),
      value: roomiest?.id,
      onchange,
    }),
    place,
  );
}

const merged = (pieces) =>
  [...groupBy(pieces, (line) => line.order_id)].map(([order_id, lines]) => ({
    order_id,
    quantity: sum(lines, (line) => line.quantity),
  }));

/** A form that can be sent only for exactly the values whose preview is showing, and only if that breaks no rule. */
function placement(title, toEvent, ...content) {
  const event = (values) => ({ type: "heat.placed", ...toEvent(values) });
  const result = h(".result.preview", { "aria-live": "polite" });
  const sheet = form({ title, submit: t("move.submit"), action: (values) => send(event(values)) }, content, result);
  const [controls, submit] = [sheet.querySelector("form"), sheet.querySelector("[type=submit]")];
  let timer,
    edits = 0;

  async function preview(edit) {
    if (!controls.checkValidity()) return result.replaceChildren();
    try {
      const json = event(valuesOf(controls));
      const found = await call("api/placements/preview", { json });
      if (edit !== edits) return;
      result.replaceChildren(found.ok ? effect(found) : breach(brokenRule(found, json.furnace)));
      submit.disabled = !found.ok;
      if (found.ok && edit === 1) submit.focus(); // so that Enter confirms a heat put down by the keyboard
    } catch (failure) {
      if (edit === edits) result.replaceChildren(breach(failure.message));
    }
  }

  controls.oninput = () => {
    submit.disabled = true;
    result.replaceChildren(h("p.soft", t("move.checking")));
    clearTimeout(timer);
    timer = setTimeout(preview, TYPING_MS, ++edits);
  };
  controls.oninput();
}

const breach = (words) => h("p.failure.breach", icon("warning"), h("span", words));

function brokenRule({ rule, detail }, furnace) {
  if (!hasText(`breach.${rule}`)) return detail;
  // The service's own words have the figures, but only in English.
  const limits = rule === "load_within_limits" && t("move.limits", state.plan.furnaceById.get(furnace));
  return [h("b", t(`breach.${rule}`)), h("small", language === "en" ? detail : limits)];
}

function effect({ heat, cost_change: change, cost_before: before, cost_after: after, moved, withdrawn }) {
  const points = (value) => (value < 0 ? "−" : "+") + decimal(Math.abs(value), 0);
  const terms = Object.keys(after).filter((name) => hasText(`cost.${name}`) && Math.round(after[name] - before[name]));
  return h(
    ".verdicts",
    h(
      ".verdict",
      h("small", t("move.allowed")),
      h("b", `${heat.furnace} · ${when(heat.start)} · ${kg(heat.load_kg)}`),
      moved.length > 0 && h("p", t("move.retimes", { n: moved.length, heats: moved.join(", ") })),
      withdrawn.length > 0 &&
        h("p", t("move.withdraws", { n: withdrawn.length, heats: withdrawn.map(({ id }) => id).join(", ") })),
      !moved.length && !withdrawn.length && h("p", t("move.alone")),
    ),
    h(
      ".verdict",
      { "data-cost": change },
      h("small", t("move.cost")),
      h("b", Math.round(change) ? t("move.points", { points: points(change) }) : t("move.free")),
      terms.map((name) => h("p", `${t(`cost.${name}`)}: ${points(after[name] - before[name])}`)),
    ),
  );
}
