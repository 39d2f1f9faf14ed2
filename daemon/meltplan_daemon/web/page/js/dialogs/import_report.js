// An import's preview: what the file adds up to and would change, or what must be settled first.

import { button, h, table } from "../dom.js";
import { kg, shortDate, tonnes } from "../format.js";
import { icon } from "../icons.js";
import { alloyTag } from "../marks.js";
import { number, t } from "../text.js";
import { columnWords, optionWords } from "./import_mapping.js";

const MOST_ROWS = 50;
const MOST_ALLOYS = 12;
const SWITCHES = ["fill_down", "skip_bad_rows"];

const andMore = (n) => n > 0 && h("p", t("answer.and_more", { n }));

export function gist({ totals, count } = {}) {
  if (count) return t("import.to_settle", { n: count });
  if (!totals) return "";
  const counted = [t("import.line_count", { n: totals.lines }), t("import.alloy_count", { n: totals.alloy_count })];
  return [counted[0], tonnes(totals.kg), counted[1]].join(" · ");
}

export function mistakes({ message, body = {} }, mapping) {
  const notice = (words) => h("p.failure", { role: "alert" }, icon("warning"), h("span", words));
  if (!body.errors) return notice(message);
  const way = ([option, value]) =>
    button("", () => mapping.settle(option, SWITCHES.includes(option) || value), wayWords(option, value));
  const ways = (mistake) => mistake.option && h(".toolbar", waysOf(mistake).map(way));
  const sheets = body.sheets?.length > 1;
  const where = (mistake) => [mistake.file, sheets && mistake.sheet, mistake.column].filter(Boolean).join(": ");
  const columns = [
    [t("import.row"), (mistake) => mistake.row, "number"],
    [t("import.column"), where],
    [t("import.mistake"), (mistake) => [mistake.cause, ways(mistake)], "words"],
  ];
  return [
    notice(t("import.mistakes", { n: body.count })),
    body.skippable && h(".toolbar", way(["skip_bad_rows"])),
    table(".mistakes", columns, body.errors),
    andMore(body.count - body.errors.length),
  ];
}

function waysOf({ option, choices, otherwise }) {
  const ways = (choices.length ? choices : [""]).map((value) => [option, value]);
  if (option === "priorities") ways.push(["columns", "priority="]);
  return otherwise ? [...ways, [otherwise, otherwise === "sheet" ? "all" : ""]] : ways;
}

function wayWords(option, value) {
  if (SWITCHES.includes(option)) return t(`import.${option}`);
  const [key, meaning] = value.split("=");
  if (option === "statuses" && meaning) return `${key}: ${optionWords(meaning)}`;
  if (option === "exclude" && value !== "HEADING=VALUE") return `${key} ${t("import.filter.exclude")} ${meaning}`;
  if (option === "only" || option === "exclude") return t("import.filter");
  if (option === "sheet") return value === "all" ? t("import.all_sheets") : value;
  if (option !== "columns") return value ? optionWords(value) : t(`field.${option}`);
  if (!value.includes("=")) return t("import.choose_column");
  const [field, heading] = [columnWords(value.split("=")[0]), value.slice(value.indexOf("=") + 1)];
  return heading ? t("import.take_as", { heading, field }) : t("import.do_without", { field });
}

export function differences(report) {
  const value = (each) => (typeof each === "number" ? number(each) : String(each ?? "–"));
  const changes = (entry) =>
    entry.differences.map((each) => h("p", `${columnWords(each.field)}: ${value(each.book)} → ${value(each.file)}`));
  const columns = [
    [t("import.row"), (entry) => entry.row, "number"],
    [t("field.order_id"), (entry) => entry.order_id],
    [t("field.alloy"), (entry) => entry.alloy],
    [t("heat.pieces"), (entry) => number(entry.quantity), "number"],
    [t("order.each"), (entry) => kg(entry.weight_kg), "number"],
    [t("field.due"), (entry) => entry.due && shortDate(entry.due)],
    ["", (entry) => [changes(entry), entry.reason && h("p.soft", entry.reason)], "words"],
  ];
  const partColumns = [
    [t("field.part"), (entry) => entry.part],
    ["", changes, "words"],
  ];
  const figure = (name, label, shown) => h(".verdict", { "data-count": name }, h("small", label), h("b", shown));
  const count = (name, n) => figure(name, t(`import.${name}`), number(n));
  const list = (name, entries = report[name], shown = columns) =>
    entries.length > 0 && [
      h("h3", `${t(`import.${name}`)} (${number(entries.length)})`),
      table("", shown, entries.slice(0, MOST_ROWS)),
      andMore(entries.length - MOST_ROWS),
    ];
  const { totals, parts } = report;
  return [
    h(
      ".verdicts.counted",
      totals && [
        count("lines", totals.lines),
        figure("tonnes", t("import.tonnes"), tonnes(totals.kg)),
        figure("alloys", t("import.alloys", { n: totals.alloy_count }), number(totals.alloy_count)),
      ],
      ["added", "changed", "cancelled"].map((name) => count(name, report[name].length)),
      totals && count("unchanged", report.unchanged),
    ),
    totals &&
      h(
        "ul.import-alloys",
        totals.alloys.slice(0, MOST_ALLOYS).map((each) => h("li", alloyTag(each.alloy), tonnes(each.kg))),
        totals.alloy_count > MOST_ALLOYS && h("li", t("answer.and_more", { n: totals.alloy_count - MOST_ALLOYS })),
      ),
    parts && h("p", t("import.parts", { ...parts, changed: parts.changed.length })),
    report.notes.length > 0 &&
      h(
        "ul.remarks",
        report.notes.map((note) => h("li", note)),
      ),
    parts && list("parts_changed", parts.changed, partColumns),
    ["cancelled", "changed", "added", "kept", "missing"].map((name) => list(name)),
  ];
}
