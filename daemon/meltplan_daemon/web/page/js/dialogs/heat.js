// One heat in full, and what can be done with it.

import { limitsOf } from "../charge-words.js";
import { button, h, table } from "../dom.js";
import { clock, kg, percent, shortDate } from "../format.js";
import { recordAddress } from "../heat-log.js";
import { icon } from "../icons.js";
import { orderLink } from "../links.js";
import { heatBadges, heatName, meltKg, notesOn, orderBadges, statusOf } from "../marks.js";
import { send } from "../press.js";
import { mayAct, state } from "../state.js";
import { number, t } from "../text.js";
import { fullCharge } from "../views/charge-blocks.js";
import { reportSample } from "./charge.js";
import { actions, attempt, close, facts, open } from "./dialog.js";
import { moveHeat, movePieces } from "./moving.js";
import { confirmStarted, reportFailed, reportPoured } from "./reports.js";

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
    mayAct() && heat.status === "planned" && ["", (line) => moveButton(heat, line), "number always"],
  ].filter(Boolean);
  open(
    heatName(heat),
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
    fullCharge(heat),
    table("", columns, plan.linesAnnounced(heat)),
    ["poured", "failed"].includes(heat.status) &&
      h("a", { href: recordAddress(heat), onclick: close }, t("view.heat-record")),
    mayAct() && heatActions(heat),
  );
}

function moveButton(heat, line) {
  const attributes = { type: "button", "aria-label": t("move.pieces.title", line.order) };
  return h("button.small", { ...attributes, onclick: () => movePieces(heat, line) }, icon("swap"), t("move.pieces"));
}

function heatActions(heat) {
  const planned = heat.status === "planned";
  const report = (type) => () => attempt(() => send({ type, heat_id: heat.id }));
  const mayFail = heat.status !== "failed" && (heat.status !== "poured" || heat.assumed);
  return actions(
    planned && button("", () => moveHeat(heat), icon("move"), t("move.heat")),
    planned &&
      button(
        "",
        report(heat.pinned ? "heat.unpinned" : "heat.pinned"),
        icon("pin"),
        t(heat.pinned ? "act.unpin" : "act.pin"),
      ),
    (planned || heat.assumed) && button("", () => confirmStarted(heat), icon("play"), t("act.started")),
    limitsOf(heat) && button("", () => reportSample(heat), icon("drop"), t("charge.sample")),
    button("", () => reportPoured(heat), icon("check"), t("act.poured")),
    mayFail && button("", () => reportFailed(heat), icon("cross"), t("act.failed")),
  );
}
