// The service's facts, put into the reader's language.

import { shortDate, when } from "./format.js";
import { goneIn, groupBy } from "./plan.js";
import { hasText, t } from "./text.js";

const DATES = ["ready", "last_day", "date", "first_day", "due", "alone"];
const MOMENTS = ["from", "since", "until"];

/** Facts with their dates and times written for people. */
export function shown(facts) {
  const written = (name, value) =>
    value && DATES.includes(name) ? shortDate(value) : value && MOMENTS.includes(name) ? when(value) : value;
  return Object.fromEntries(Object.entries(facts).map(([name, value]) => [name, written(name, value)]));
}

export function reason({ facts, detail }) {
  return hasText(`reason.${facts.kind}`) ? t(`reason.${facts.kind}`, shown(facts)) : detail;
}

function kindOf({ type, facts }) {
  if (type === "furnace.status") return `furnace.${facts.status}`;
  return type.startsWith("order.") && facts.priority === "urgent" ? `${type}.urgent` : type;
}

export function cause(event) {
  const kind = kindOf(event);
  const facts = shown(event.facts);
  if (!hasText(`cause.${kind}`)) return event.type;
  const told = (names) => names.filter((name) => facts[name]).map((name) => t(`detail.${name}`, facts));
  const details = kind === "order.changed" ? told(["alloy", "quantity", "weight_kg", "due", "ready"]) : [];
  details.push(...told(["heat_number", "reason"]));
  const sentence = [t(`cause.${kind}`, { ...facts, n: facts.quantity }), ...told(["from", "until"])].join(" ");
  return details.length ? `${sentence} (${details.join(", ")})` : sentence;
}

/** Why a revision came about. A flood of ordinary orders is one line, and comes after what matters more. */
export function causes(change) {
  const arrivals = groupBy(change.causes, kindOf).get("order.arrived") ?? [];
  const flood = arrivals.length > 3;
  const lines = change.causes
    .filter((each) => !flood || !arrivals.includes(each))
    .map(cause)
    .reverse();
  if (flood) lines.push(t("cause.many_orders", { n: arrivals.length }));
  if (change.more_causes) lines.push(t("cause.more", { n: change.more_causes }));
  return [...new Set(lines)];
}

export function effects(change) {
  const counts = { added: change.added.length, removed: goneIn(change).length, retimed: change.retimed.length };
  return Object.entries(counts)
    .filter(([, n]) => n)
    .map(([kind, n]) => [kind, t(`change.${kind}`, { n })]);
}

export const revisionName = ({ revision }) => t("revision", { revision: String(revision) });

export const withdrawal = ({ rule, detail }) => (hasText(`rule.${rule}`) ? t(`rule.${rule}`) : detail);

export function outage({ capacity_kg, until, reason: why }) {
  const what = capacity_kg ? t("outage.derated", { capacity_kg }) : t("outage.down");
  return `${what} ${until ? t("detail.until", { until: when(until) }) : t("outage.no_end")}${why ? `: ${why}` : ""}`;
}

// The daemon refuses in English. These are the refusals that the page's own forms can meet.
const REFUSALS = {
  scrapped: /^quantity: (?<scrapped>\d+) scrapped, but .* has (?<poured>\d+) poured$/,
  below_poured: /^quantity: \d+ is the new total, but (?<poured>\d+) are already poured$/,
  known_order: /^order_id: .* is known with another /,
  unknown_order: /order_id: no order .* is known$/,
  cancelled: /^order_id: .* is cancelled$/,
  poured: /^heat_id: (?<heat>\S+) was reported poured/,
  begun: /^heat_id: (?<heat>\S+) is already /,
  dropped: /^heat_id: (?<heat>\S+) is no longer in the plan$/,
  until: /^until: .* should be after /,
  capacity: /^capacity_kg: .* is above the /,
  redis: /^Redis does not answer/,
};

export function refusal(detail) {
  const [kind, pattern] = Object.entries(REFUSALS).find(([, each]) => each.test(detail)) ?? [];
  return t("failure.refused", { why: kind ? t(`refusal.${kind}`, pattern.exec(detail).groups) : detail });
}
