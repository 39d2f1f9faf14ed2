// The heat log: from an order or a part to its heats, and from a heat number to its orders.

import { download } from "../api.js";
import { button, h, table } from "../dom.js";
import { clock, kg } from "../format.js";
import { decoded, fullDate, handover, reader, recordAddress, searchAddress, waitingFor } from "../heat-log.js";
import { icon } from "../icons.js";
import { badge } from "../marks.js";
import { sum } from "../plan.js";
import { orToast } from "../press.js";
import { update } from "../state.js";
import { number, t } from "../text.js";

const PAGE = 50;
const MOST_SHOWN = 1000;

const heats = reader("api/heats");
const dates = { since: "", until: "" };
let shown = PAGE;

export function heatLog(argument) {
  const query = { search: decoded(argument), ...dates };
  const found = heats({ ...query, limit: shown + 1 });
  return h(".papers.log", tools(query), h("section.card", found.answer ? list(found.answer, query) : waitingFor(found)));
}

/** What was typed stays in a field when the page is redrawn, so a change of address has to put the new text there. */
export function showSearch(place) {
  const input = place.querySelector("input[name=search]");
  if (input && input.shown !== input.defaultValue) input.value = input.shown = input.defaultValue;
}

function tools(query) {
  const onsubmit = (event) => {
    event.preventDefault();
    const { search, since, until } = event.target.elements;
    Object.assign(dates, { since: since.value, until: until.value });
    shown = PAGE;
    location.hash = searchAddress(search.value.trim());
    update();
  };
  const date = (name) =>
    h(
      "label.baseline",
      t(`log.${name}`),
      h("input", { type: "date", name, value: dates[name], min: "2000-01-01", max: "2100-12-31" }),
    );
  const save = (suffix, words) =>
    button(
      "",
      orToast(() => download(`api/heats.${suffix}?${new URLSearchParams(query)}`)),
      icon("download"),
      words,
    );
  const words = t("log.search");
  const search = { type: "search", name: "search", value: query.search, placeholder: words, "aria-label": words };
  return h(
    "form.toolbar",
    { onsubmit, role: "search" },
    h("label.search", icon("search"), h("input", search)),
    date("since"),
    date("until"),
    h("button.primary", { type: "submit" }, t("log.find")),
    save("xlsx", "Excel"),
    save("csv", "CSV"),
  );
}

function list(found, query) {
  if (!found.length) return h("p.log-note", t(Object.values(query).some(Boolean) ? "log.not_found" : "log.empty"));
  const columns = [
    [t("log.date"), (heat) => [fullDate(heat.date), " ", h("span.soft", clock(heat.start))]],
    [t("heat"), (heat) => h("a", { href: recordAddress(heat) }, heat.id)],
    [t("log.number"), (heat) => h("b", heat.heat_number)],
    [t("field.furnace"), (heat) => heat.furnace],
    [t("field.alloy"), (heat) => heat.alloy],
    [t("log.load"), (heat) => kg(heat.load_kg), "number"],
    [t("log.orders"), (heat) => h("ul.log-lines", heat.pieces.map(lineOf(query.search))), "words"],
    ["", (heat) => h(".badges", doubts(heat))],
  ];
  const more = () => {
    shown = Math.min(shown * 4, MOST_SHOWN);
    update();
  };
  return [
    table(".log-list", columns, found.slice(-shown).reverse()),
    found.length > shown &&
      (shown < MOST_SHOWN ? button(".more", more, t("log.more")) : h("p.log-note", t("log.narrow", { n: shown }))),
  ];
}

const lineOf = (search) => (line) => {
  const sought = search && [line.order_id, line.part].some((name) => name.toLowerCase() === search.toLowerCase());
  const scrapped = (certain) => {
    const reports = line.scrap.filter((scrap) => scrap.certain === certain);
    const n = sum(reports, (scrap) => scrap.quantity);
    return n > 0 && [" ", h("span.scrapped", t(certain ? "log.scrapped" : "log.perhaps_scrapped", { n }))];
  };
  return h(
    "li",
    { class: sought && "sought" },
    h("a", { href: searchAddress(line.order_id) }, line.order_id),
    `\u00a0×${number(line.quantity)} `,
    line.part && h("a.soft", { href: searchAddress(line.part) }, line.part),
    scrapped(true),
    scrapped(false),
    line.handed_to.map((each) => [" ", h("a", { href: searchAddress(each.order_id) }, handover(each))]),
  );
};

function doubts(heat) {
  return [
    heat.status === "failed" && badge("gone", "cross", t("status.failed")),
    heat.assumed && badge("quiet", "clock", t("assumed")),
    heat.off_grade && badge("gone", "warning", t("log.off_grade")),
    heat.same_number.length > 0 && badge("late", "warning", t("log.number_twice")),
  ];
}
