// The service's facts, put into the reader's language.

import { shortDate, when } from "./format.js";
import { goneIn, groupBy } from "./plan.js";
import { hasText, t } from "./text.js";

const DATES = ["ready", "last_day", "date", "first_day", "due", "alone", "firm_through", "make_on"];
const MOMENTS = ["from", "since", "until", "start", "at"];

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
  if (type === "calendar.changed" && facts.closed) return "calendar.closed";
  if (type === "heat.placed" && facts.from_heat) return "heat.placed.pieces";
  if (type === "heat.placed" && !facts.heat_id) return "heat.placed.new";
  if (["heat.started", "heat.poured"].includes(type) && facts.furnace) return `${type}.in`;
  return type.startsWith("order.") && facts.priority === "urgent" ? `${type}.urgent` : type;
}

export function cause(event) {
  const { undid, confirmed, ...its } = event.facts;
  if (undid || confirmed) return t(`cause.${event.type}.of`, { what: cause({ type: undid ?? confirmed, facts: its }) });
  const kind = kindOf(event);
  const facts = shown(event.facts);
  if (!hasText(`cause.${kind}`)) return event.type;
  const told = (names) => names.filter((name) => facts[name]).map((name) => t(`detail.${name}`, facts));
  const details = kind === "order.changed" ? told(["alloy", "quantity", "weight_kg", "due", "ready"]) : [];
  details.push(...told(["heat_number", "reason"]));
  const sentence = [
    t(`cause.${kind}`, { ...facts, n: facts.quantity ?? facts.moulds }),
    ...told(["from", "until"]),
  ].join(" ");
  return details.length ? `${sentence} (${details.join(", ")})` : sentence;
}

export const whoAndWhen = ({ by, at }) => [by, when(at)].filter(Boolean).join(", ");

export const warning = ({ code, facts, text }) =>
  hasText(`warning.${code}`) ? t(`warning.${code}`, { ...shown(facts), n: facts.pieces }) : text;

/** Why a revision came about, as [words, who and when]. A flood of ordinary orders is one line, and comes last. */
export function causes(change) {
  const arrivals = groupBy(change.causes, kindOf).get("order.arrived") ?? [];
  const flood = arrivals.length > 3;
  const lines = change.causes
    .filter((each) => !flood || !arrivals.includes(each))
    .map((each) => [cause(each), whoAndWhen(each)])
    .reverse();
  if (flood) lines.push([t("cause.many_orders", { n: arrivals.length }), whoAndWhen(arrivals.at(-1))]);
  if (change.more_causes) lines.push([t("cause.more", { n: change.more_causes })]);
  return [...groupBy(lines, ([words]) => words).values()].map(([latest]) => latest);
}

export function effects(change) {
  const counts = { added: change.added.length, removed: goneIn(change).length, retimed: change.retimed.length };
  return Object.entries(counts)
    .filter(([, n]) => n)
    .map(([kind, n]) => [kind, t(`change.${kind}`, { n })]);
}

export const revisionName = ({ revision }) => t("revision", { revision: String(revision) });

export const withdrawal = ({ rule, detail }) => (hasText(`rule.${rule}`) ? t(`rule.${rule}`) : detail);

export function firmCause(change) {
  const why = t(`firm.cause.${change.cause}`, change);
  return change.cause === "impossible" ? `${why}: ${withdrawal(change)}` : why;
}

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
  cancelled: /^order_id: .* is cancelled/,
  poured: /^heat_id: (?<heat>\S+) was reported poured/,
  begun: /^heat_id: (?<heat>\S+) is already /,
  dropped: /^heat_id: (?<heat>\S+) is no longer in the plan$/,
  until: /^until: .* should be after /,
  capacity: /^capacity_kg: .* is above the /,
  scrap_in_way: /^target: the scrap of \d+ pieces of .*stands in the way/,
  order_begun: /^target: (?<order>.*) is already in heat (?<heat>\S+), which has begun/,
  order_changed: /^target: .*; undo that first, or cancel it instead$/,
  heat_begun: /^target: heat (?<heat>\S+) is already /,
  placed_again: /^target: heat (?<heat>\S+) was placed again since/,
  too_old: /^target: .*(too far back|names no event on record|cannot be undone)/,
  passed: /^date: .* has passed$/,
  shifts_meet: /: the shift of .* would run into /,
  flask: /^flask: .* should be one of (?<flasks>.*)$/,
  moulded: /^moulded: .* needs moulds for only (?<needed>\d+)$/,
  redis: /^Redis does not answer/,
};

export function refusal(detail) {
  const [, rule] = /^\w+: breaks the rule (\w+):/.exec(detail) ?? [];
  if (hasText(`breach.${rule}`)) return t(`breach.${rule}`);
  const [kind, pattern] = Object.entries(REFUSALS).find(([, each]) => each.test(detail)) ?? [];
  return t("failure.refused", { why: kind ? t(`refusal.${kind}`, pattern.exec(detail).groups) : detail });
}
