// The small labels that every view puts on heats and orders. Each has a word and a shape, not only a colour.

import { h } from "./dom.js";
import { charge, when } from "./format.js";
import { icon } from "./icons.js";
import { isOpen } from "./plan.js";
import { state } from "./state.js";
import { t } from "./text.js";

export const badge = (kind, shape, text) => h(`span.badge.${kind}`, shape && icon(shape), h("span", text));
export const urgentBadge = () => badge("urgent", "bolt", t("urgent"));
export const alloyTag = (alloy) => h("span.alloy", { vars: { hue: state.plan.hue(alloy) } }, alloy);
export const heatName = (heat) => `${heat.id} · ${heat.furnace} · ${heat.alloy}`;
export const meltKg = (heat) => charge(heat.melt_kg || heat.load_kg);
export const statusOf = (heat) => t(`status.${heat.status}`) + (heat.assumed ? ` (${t("assumed")})` : "");

export const firmBadge = (kind) => kind && badge(kind, kind === "firm" ? "lock" : "pencil", t(`firm.${kind}`));
export const firmnessOf = (heat) =>
  state.plan.moulding_state && heat.status === "planned" && (heat.firm ? "firm" : "draft");

export function heatBadges(heat) {
  const { plan } = state;
  const planned = heat.status === "planned";
  return [
    plan.isUrgent(heat) && urgentBadge(),
    heat.off_grade && badge("gone", "warning", t("charge.off_grade")),
    plan.added.has(heat.id) && badge("changed", "spark", t("new")),
    planned && plan.retimed.has(heat.id) && badge("changed", "swap", t("retimed")),
    heat.pinned && badge("quiet", "pin", t("pinned")),
    firmBadge(firmnessOf(heat)),
  ];
}

/** What the crew must do or know besides pouring, as [shape, words, whether it is a warning]. */
export function heatNotes(heat) {
  const planned = heat.status === "planned";
  const extra = heat.announced_pieces ? 0 : heat.melt_kg - heat.load_kg;
  return [
    heat.overdue && ["warning", t("note.overdue"), true],
    heat.overload_kg > 0 && ["warning", t("note.overload", { kg: charge(heat.overload_kg) }), true],
    planned && heat.wash_minutes > 0 && ["drop", t("note.wash", { minutes: heat.wash_minutes }), true],
    planned && heat.light_at && ["flame", t("note.light", { time: when(heat.light_at) }), true],
    extra > 0.0005 && ["plus", t("note.extra", { kg: charge(extra) }), false],
  ].filter(Boolean);
}

export function notesOn(heat) {
  const notes = heatNotes(heat).map(([shape, words, warns]) =>
    h("li", { class: warns && "warns" }, icon(shape), words),
  );
  return notes.length > 0 && h("ul.notes", notes);
}

export function orderBadges(order) {
  return [
    order.priority === "urgent" && urgentBadge(),
    order.priority === "high" && badge("quiet", null, t("priority.high")),
    order.late_days > 0 && badge("late", "clock", t("late_by", { n: order.late_days })),
    order.on_hold && isOpen(order) && badge("quiet", "pause", t("on_hold")),
    order.cancelled && badge("quiet", "cross", t("cancelled")),
  ];
}
