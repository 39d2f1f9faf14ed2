// The screen at the scales: the coming heats' charges, what to buy, and the stock.

import { countStock } from "../dialogs/charge.js";
import { button, h, table } from "../dom.js";
import { decimal, shortDate, when } from "../format.js";
import { emptyState } from "../frame.js";
import { heatLink, show } from "../links.js";
import { firmBadge, firmnessOf, meltKg } from "../marks.js";
import { mayAct, state } from "../state.js";
import { number, t } from "../text.js";
import { weighingList } from "./charge-blocks.js";

const HEATS_SHOWN = 12;

export const hasMaterials = () => state.plan?.stock?.length > 0;

export function charges() {
  if (!hasMaterials()) return emptyState(t("charge.off"), t("charge.off.words"));
  const isComing = (heat) => ["planned", "started"].includes(heat.status) && (heat.charge || heat.no_charge);
  const coming = state.plan.heats.filter(isComing).slice(0, HEATS_SHOWN);
  return h(
    ".charges",
    h(".coming", coming.length ? coming.map(heatCard) : h("p.soft", t("charge.nothing"))),
    h("aside", shortages(), stock()),
  );
}

function heatCard(heat) {
  const time = heat.status === "started" ? t("status.started") : when(heat.start);
  return h(
    "article.card",
    { class: heat.status, "data-heat": heat.id, onclick: () => show("heat", heat.id) },
    h("header", h("b.place", heat.furnace), h("h3", heat.alloy), h("b", `${meltKg(heat)} kg`)),
    h("p.soft", `${heat.id} · ${time} `, firmBadge(firmnessOf(heat))),
    h(".charge", weighingList(heat)),
  );
}

export function shortages() {
  const lines = state.plan.shortages ?? [];
  const columns = [
    [t("charge.material"), (line) => h("b", line.name), "words"],
    ["kg", (line) => number(line.kg), "number"],
    [t("charge.by"), (line) => shortDate(line.by)],
    [t("heat"), (line) => heatLink(line.heat_id)],
  ];
  const title = h("h2", t("charge.to_buy"), h("span", number(lines.length)));
  return lines.length > 0 && h("section.card.shortages", title, table("", columns, lines));
}

function stock() {
  const columns = [
    [t("charge.material"), (line) => line.name, "words"],
    [t("charge.on_hand"), (line) => (line.stock_kg == null ? "–" : decimal(line.stock_kg)), "number"],
    [t("charge.planned"), (line) => line.planned_kg > 0 && decimal(line.planned_kg), "number"],
    mayAct() && ["", (line) => button(".small", () => countStock(line), t("charge.count")), "number"],
  ];
  return h(
    "section.card.stock",
    h("h2", t("charge.stock")),
    table("", columns.filter(Boolean), state.plan.stock, (line) => ({ "data-material": line.name })),
  );
}
