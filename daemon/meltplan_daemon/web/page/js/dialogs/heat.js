// One heat in full, and the floor's reports on it.

import { button, h, table } from "../dom.js";
import { clock, kg, percent, shortDate, when } from "../format.js";
import { icon } from "../icons.js";
import { orderLink } from "../links.js";
import { heatBadges, meltKg, notesOn, orderBadges, statusOf } from "../marks.js";
import { orToast, send } from "../press.js";
import { mayAct, now, state } from "../state.js";
import { number, t } from "../text.js";
import { actions, attempt, facts, field, form, open, stepper } from "./dialog.js";

const EARLY_MS = 2 * 3_600_000;

export const isNear = (heat) => Date.parse(heat.start) - now() < EARLY_MS;
const nameOf = (heat) => `${heat.id} · ${heat.furnace} · ${heat.alloy}`;

export function showHeat(id) {
  const { plan } = state;
  const heat = plan.heatById.get(id);
  if (!heat) return;
  const announced = new Map(heat.announced_pieces?.map((line) => [line.order_id, line.quantity]));
  const columns = [
    [t("heat.pieces"), (line) => h("b", number(line.quantity)), "number"],
    heat.announced_pieces && [t("heat.announced"), (line) => number(announced.get(line.order.order_id) ?? 0), "number"],
    [t("field.order_id"), ({ order }) => orderLink(order.order_id)],
    [t("field.part"), ({ order }) => order.part, "words"],
    [t("order.each"), ({ order }) => kg(order.weight_kg), "number"],
    ["", ({ order }) => h(".badges", orderBadges(order))],
  ].filter(Boolean);
  open(
    nameOf(heat),
    h(".badges", heatBadges(heat)),
    facts([
      [t("heat.status"), statusOf(heat)],
      [t("heat.when"), `${shortDate(heat.date)}, ${clock(heat.start)}–${clock(heat.end)}`],
      [t("heat.melt"), `${meltKg(heat)} kg`],
      [t("heat.load"), `${kg(heat.load_kg)} (${percent(plan.fill([heat]))})`],
      [t("field.heat_number"), heat.heat_number],
      [t("field.reason"), heat.reason],
    ]),
    notesOn(heat),
    table("", columns, linesOf(heat)),
    mayAct() && heatActions(heat),
  );
}

/** Its pieces, and any order that was announced for it and then not poured. */
function linesOf(heat) {
  const lines = state.plan.lines(heat);
  const missing = heat.announced_pieces?.filter(
    ({ order_id }) => !lines.some((line) => line.order.order_id === order_id),
  );
  return [...lines, ...(missing ?? []).map(({ order_id }) => ({ order: state.plan.order(order_id), quantity: 0 }))];
}

function heatActions(heat) {
  const planned = heat.status === "planned";
  const report = (type) => () => attempt(() => send({ type, heat_id: heat.id }));
  const mayFail = heat.status !== "failed" && (heat.status !== "poured" || heat.assumed);
  return actions(
    planned &&
      button(
        "",
        report(heat.pinned ? "heat.unpinned" : "heat.pinned"),
        icon("pin"),
        t(heat.pinned ? "act.unpin" : "act.pin"),
      ),
    (planned || heat.assumed) && button("", report("heat.started"), icon("play"), t("act.started")),
    button("", () => reportPoured(heat), icon("check"), t("act.poured")),
    mayFail && button("", () => reportFailed(heat), icon("cross"), t("act.failed")),
  );
}

/** One press is enough, unless the heat is so far off that the press may be a slip. */
export function reportStarted(heat) {
  const action = () => send({ type: "heat.started", heat_id: heat.id });
  if (isNear(heat)) orToast(action)();
  else
    form(
      { title: nameOf(heat), submit: t("started.submit"), action },
      h("p", t("started.early", { time: when(heat.start) })),
    );
}

export function reportPoured(heat) {
  const lines = linesOf(heat);
  const action = (values) => {
    const pieces = lines.map(({ order }, index) => ({ order_id: order.order_id, quantity: values[`poured-${index}`] }));
    return send({ type: "heat.poured", heat_id: heat.id, heat_number: values.heat_number, pieces });
  };
  const count = ({ order, quantity }, index) =>
    h(
      "li",
      h("", h("b", order.order_id), h("span", `${order.part} ${kg(order.weight_kg)}`)),
      stepper(`poured-${index}`, quantity, { label: order.order_id }),
    );
  form(
    { title: nameOf(heat), submit: t("poured.submit"), action },
    field("heat_number", { value: heat.heat_number }),
    h("p", t("poured.words")),
    h("ul.counts", lines.map(count)),
  );
}

export function reportFailed(heat) {
  const action = ({ reason }) => send({ type: "heat.failed", heat_id: heat.id, reason });
  form(
    { title: nameOf(heat), submit: t("failed.submit"), danger: true, action },
    h("p", t("failed.words")),
    field("reason"),
  );
}
