// A day's heat sheets, with room for what the crew writes down at the furnace.

import { h, table } from "../dom.js";
import { clock, decimal, kg, shortDate } from "../format.js";
import { emptyState } from "../frame.js";
import { heatBadges, meltKg, notesOn, statusOf, urgentBadge } from "../marks.js";
import { groupBy, sum } from "../plan.js";
import { state } from "../state.js";
import { number, t } from "../text.js";
import { revisionName } from "../wording.js";
import { fullCharge } from "./charge-blocks.js";
import { paperTools, sheetHead } from "./paper.js";

export function sheets(date) {
  const { heats: all } = state.plan;
  const byDate = groupBy(all, (heat) => heat.date);
  const chosen = byDate.has(date) ? date : (all.find((heat) => heat.status === "planned") ?? all.at(-1))?.date;
  const tools = paperTools("sheets", [...byDate.keys()].sort(), chosen);
  if (!chosen) return h(".papers", tools, h("section.card", emptyState(t("deck.no_heats"), t("moulding.empty.words"))));
  const heats = byDate.get(chosen);
  const totals = [
    t("heats", { n: heats.length }),
    `${decimal(
      sum(heats, (heat) => heat.load_kg),
      0,
    )} kg`,
  ];
  return h(".papers", tools, h("section.sheet", sheetHead(t("view.sheets"), chosen, totals), heats.map(heatSheet)));
}

function heatSheet(heat) {
  const poured = heat.status === "poured" && !heat.assumed;
  const columns = [
    [t("heat.pieces"), (line) => h("b", number(line.quantity)), "number"],
    [t("field.order_id"), (line) => h("b", line.order.order_id)],
    [
      t("field.part"),
      ({ order }) => [
        [order.part, order.customer].filter(Boolean).join(" · "),
        " ",
        order.priority === "urgent" && urgentBadge(),
      ],
      "words",
    ],
    [t("order.each"), (line) => kg(line.order.weight_kg), "number"],
    [t("order.poured"), (line) => poured && number(line.quantity), "blank"],
  ];
  const blank = (name, value) => h("", h("small", t(name)), value);
  return h(
    "article.heat-sheet",
    h(
      "header",
      h("b.place", heat.furnace),
      h("h3", heat.alloy),
      h("b", t("sheet.melt", { kg: meltKg(heat) })),
      h("span", `${clock(heat.start)}–${clock(heat.end)}`),
      h(".badges", heatBadges(heat)),
      // A page may be taken from the others, so each heat says which day and revision it is of.
      h(
        ".source",
        h("b", heat.id, heat.status !== "planned" && ` · ${statusOf(heat)}`),
        `${shortDate(heat.date)} · ${revisionName(state.plan)}`,
      ),
    ),
    notesOn(heat),
    table("", columns, state.plan.lines(heat)),
    fullCharge(heat, { paper: true }),
    h(
      "footer",
      blank("field.heat_number", heat.heat_number),
      blank("sheet.temperature"),
      blank("sheet.poured_at"),
      blank("sheet.by"),
    ),
  );
}
