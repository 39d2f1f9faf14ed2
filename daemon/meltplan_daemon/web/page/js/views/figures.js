// The plant's own figures by week, from the heat log.

import { button, h, table } from "../dom.js";
import { dayAndMonth, kg, percent, today, tonnes } from "../format.js";
import { fullDate, reader, waitingFor } from "../heat-log.js";
import { icon } from "../icons.js";
import { groupBy, sum } from "../plan.js";
import { hasText, number, t } from "../text.js";

const SPANS = [13, 26, 52];
const WEEK_MS = 7 * 86_400_000;
const FIRST_DATE = "2000-01-01";
const MOST_LABELS = 7;
const MOST_KINDS = 5; // with a colour of their own; the rest share one

// A year's figures take the service most of a second, which is too much to ask for at every revision.
const figures = reader("api/figures", { restMs: 30_000 });
const reasonOf = (line) => line.reason || t("figures.no_reason");
const fateOf = (fate) => (hasText(`figures.fate.${fate}`) ? t(`figures.fate.${fate}`) : fate);

/** The argument is a number of weeks, then perhaps a comma and a date in the last of them. */
export function weeklyFigures(argument = "") {
  const [asked, until = today()] = argument.split(",");
  const count = SPANS.includes(Number(asked)) ? Number(asked) : SPANS[0];
  const found = figures({ weeks: count, until });
  return h(
    ".papers.weekly",
    tools(count, until, found.answer),
    found.answer ? contents(found.answer) : h(".card", waitingFor(found)),
  );
}

function tools(count, until, weeks) {
  const address = (n, date) => `#figures/${n}${date < today() ? `,${date}` : ""}`;
  const moved = (by) => new Date(Date.parse(until) + by * count * WEEK_MS).toISOString().slice(0, 10);
  const step = (by, words, possible) =>
    h("button", { type: "button", disabled: !possible, onclick: () => (location.hash = address(count, moved(by))) }, words);
  const span = (n) => h("a", { href: address(n, until), "aria-current": n === count && "true" }, t("figures.weeks", { n }));
  return [
    h(
      ".toolbar",
      h("nav.choices", SPANS.map(span)),
      step(-1, t("figures.earlier"), weeks && moved(-1) >= FIRST_DATE),
      step(1, t("figures.later"), weeks && until < today()),
      h(".spacer"),
      button("", () => print(), icon("print"), t("paper.print")),
    ),
    weeks && h("h2", t("figures.span", { first: fullDate(weeks[0].monday), last: fullDate(weeks.at(-1).monday) })),
  ];
}

function contents(weeks) {
  const hasFirm = weeks.some((week) => week.as_announced !== null);
  const active = weeks.filter((week) => week.heats || week.failed || week.scrap_kg || week.as_announced !== null);
  if (!active.length) return h(".card", h("p.log-note", t("figures.empty")));
  const one = (name) => (week) => (week[name] === null ? [] : [["", week[name]]]);
  const scrapBy = (kindOf) => (week) => week.scrap.map((line) => [kindOf(line), line.kg]);
  const firm = ({ firm_kg: fates }) => {
    const total = sum(Object.values(fates), (each) => each);
    return Object.entries(fates).map(([fate, weightKg]) => [fateOf(fate), weightKg / total]);
  };
  const shares = { words: percent, top: 1 };
  return [
    h(
      ".plots",
      plot("tonnes", weeks, one("poured_kg"), { words: tonnes }),
      plot("fill", weeks, one("fill"), shares),
      plot("on_time", weeks, one("on_time"), shares),
      hasFirm && plot("firm", weeks, firm, { ...shares, first: fateOf("as_announced") }),
      plot("scrap_by_alloy", weeks, scrapBy((line) => line.alloy), { words: kg }),
      plot("scrap_by_reason", weeks, scrapBy(reasonOf), { words: kg }),
    ),
    h("section.card", h("h2", t("figures.by_week")), weekTable(active, hasFirm)),
    scrapTable(weeks),
  ];
}

/** A bar for each week, stacked from the [kind, value] pairs that `partsOf` gives for it. */
function plot(name, weeks, partsOf, { words, top = 0, first }) {
  const totals = (parts) => [...groupBy(parts, ([kind]) => kind)].map(([kind, of]) => [kind, sum(of, ([, n]) => n)]);
  const largest = totals(weeks.flatMap(partsOf)).sort(([a, m], [b, n]) => (b === first) - (a === first) || n - m);
  const named = largest.slice(0, MOST_KINDS).map(([kind]) => kind);
  const kinds = largest.length > MOST_KINDS ? [...named, t("figures.others")] : named;
  const placeOf = (kind) => (named.includes(kind) ? named.indexOf(kind) : MOST_KINDS);
  const stacks = weeks.map((week) => totals(partsOf(week).map(([kind, n]) => [placeOf(kind), n])).sort());
  const highest = Math.max(...stacks.map((stack) => sum(stack, ([, n]) => n)));
  const height = top && highest <= top * 1.001 ? top : roundedUp(highest);
  const every = Math.ceil(weeks.length / MOST_LABELS);
  const bar = (week, index) => {
    const told = stacks[index].map(([place, n]) => `${kinds[place]} ${words(n)}`.trim());
    const title = [fullDate(week.monday), ...told].join("\n");
    return h(
      "li",
      { title, "aria-label": title },
      stacks[index].map(([place, n]) => h(`i.kind-${place}`, { vars: { height: n / height } })),
      (weeks.length - 1 - index) % every === 0 && h("span", dayAndMonth(week.monday)),
    );
  };
  return h(
    `figure.card.plot.${name}`,
    h("figcaption", h("h3", t(`figures.${name}`)), h("p", t(`figures.${name}.means`))),
    highest > 0 || top
      ? h(".axes", h("ol.scale", [1, 0.5, 0].map((share) => h("li", words(height * share)))), h("ol.bars", weeks.map(bar)))
      : h("p.log-note", t("figures.none")),
    kinds.some(Boolean) && h("ul.key", kinds.map((kind, place) => h("li", h(`i.kind-${place}`), kind))),
  );
}

/** The next round number, whose half is round too. */
function roundedUp(value) {
  const unit = 10 ** Math.floor(Math.log10(value || 1));
  return [1, 1.2, 1.6, 2, 3, 4, 5, 6, 8, 10].find((step) => step * unit >= value) * unit;
}

function weekTable(weeks, hasFirm) {
  const share = (name) => (week) => week[name] !== null && percent(week[name]);
  const columns = [
    [t("figures.week_of"), (week) => fullDate(week.monday)],
    [t("figure.heats"), (week) => number(week.heats), "number"],
    [t("figures.assumed"), (week) => number(week.assumed), "number"],
    [t("figures.failed"), (week) => number(week.failed), "number"],
    [t("figure.tonnes"), (week) => tonnes(week.poured_kg), "number"],
    [t("figures.fill"), share("fill"), "number"],
    [t("figures.on_time"), share("on_time"), "number"],
    hasFirm && [fateOf("as_announced"), share("as_announced"), "number"],
    [t("act.scrap"), (week) => kg(week.scrap_kg), "number"],
  ];
  return table("", columns.filter(Boolean), weeks.toReversed());
}

function scrapTable(weeks) {
  const groups = groupBy(
    weeks.flatMap((week) => week.scrap),
    (line) => JSON.stringify([line.alloy, line.reason]),
  );
  const rows = [...groups.values()]
    .map((lines) => ({ ...lines[0], pieces: sum(lines, (each) => each.pieces), kg: sum(lines, (each) => each.kg) }))
    .sort((one, other) => other.kg - one.kg);
  const columns = [
    [t("field.alloy"), (row) => row.alloy],
    [t("field.reason"), reasonOf, "words"],
    [t("heat.pieces"), (row) => number(row.pieces), "number"],
    [t("figures.weight"), (row) => kg(row.kg), "number"],
  ];
  return rows.length > 0 && h("section.card", h("h2", t("figures.scrap")), table("", columns, rows));
}
