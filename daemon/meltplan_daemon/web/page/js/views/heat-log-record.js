// One heat's record, to be printed on one page. It says what was reported, and vouches for nothing.

import { button, h, table } from "../dom.js";
import { clock, dateOf, decimal, kg } from "../format.js";
import { decoded, fullDate, handover, heatsNamed, reader, waitingFor } from "../heat-log.js";
import { icon } from "../icons.js";
import { statusOf } from "../marks.js";
import { now, state } from "../state.js";
import { hasText, number, t } from "../text.js";

const DATE_LENGTH = "2027-01-11".length;
// An A4 page, less its margins and a little to spare.
const PAPER_MM = { width: 184, height: 262 };
const TYPE_SCALES = [1, 0.9, 0.8, 0.7, 0.6, 0.5];
const MOST_IN_ONE_COLUMN = 24;

const heats = reader("api/heats");
const moment = (at) => `${fullDate(dateOf(at))} ${clock(at)}`;

export function heatRecord(argument = "") {
  const date = argument.slice(0, DATE_LENGTH);
  const found = heats({ heat_id: decoded(argument.slice(DATE_LENGTH)), since: date, until: date });
  const heat = found.answer?.[0];
  return h(
    ".papers.log-record",
    h(
      ".toolbar",
      button("", () => (location.hash = "heat-log"), icon("back"), t("view.heat-log")),
      h(".spacer"),
      heat && button(".primary", () => print(), icon("print"), t("paper.print")),
    ),
    heat ? record(heat) : h(".card", found.answer ? h("p.log-note", t("log.not_found")) : waitingFor(found)),
  );
}

/** A heat of many orders or samples is set in smaller type, so that it still takes one page. */
addEventListener("beforeprint", () => {
  const sheet = document.querySelector(".log-record .sheet");
  if (!sheet) return;
  sheet.classList.add("measured");
  for (const scale of TYPE_SCALES) {
    document.documentElement.style.setProperty("--record-scale", scale);
    if (sheet.offsetHeight / sheet.offsetWidth <= PAPER_MM.height / PAPER_MM.width) break;
  }
  sheet.classList.remove("measured");
});

function record(heat) {
  const fact = (name, value) => value && h("", h("dt", name), h("dd", value));
  const part = (title, content) => content && h("section", h("h3", title), content);
  return h(
    "article.sheet",
    h(
      "header",
      h(
        "",
        h("small", t("view.heat-record")),
        h("h2", `${heat.heat_number ?? heat.id} · ${heat.alloy}`),
        h("p", `${fullDate(heat.date)}, ${clock(heat.start)}–${clock(heat.end)}`),
      ),
      h(".source", h("b", state.plan.plant), h("span", t("record.as_of", { time: moment(now()) }))),
    ),
    warnings(heat).map((words) => h("p.record-warning", icon("warning"), words)),
    h(
      "dl.record-facts",
      fact(t("field.heat_number"), heat.heat_number ?? t("record.no_number")),
      fact(t("record.plan_id"), heat.id),
      fact(t("field.furnace"), heat.furnace),
      fact(t("heat.status"), statusOf(heat)),
      fact(t("record.melted"), kg(heat.melt_kg || heat.load_kg)),
      fact(t("log.load"), kg(heat.load_kg)),
    ),
    part(t(heat.status === "failed" ? "record.not_poured" : "heat.pieces"), pieces(heat)),
    part(t("record.analysis"), analysis(heat)),
    h(".record-pair", part(t("record.charge"), charge(heat)), part(t("record.reports"), reports(heat))),
    part(t("record.scrap"), scrap(heat)),
    h("footer", t("record.footer")),
  );
}

function warnings(heat) {
  return [
    heat.status === "failed" && [t("record.failed"), heat.reason].filter(Boolean).join(" "),
    heat.assumed && t("record.assumed"),
    heat.off_grade && t("record.off_grade"),
    heat.same_number.length > 0 && t("record.same_number", { heats: heatsNamed(heat.same_number) }),
  ].filter(Boolean);
}

function pieces(heat) {
  const columns = [
    [t("field.order_id"), (line) => [h("b", line.order_id), line.handed_to.map((each) => h(".soft", handover(each)))]],
    [t("field.part"), (line) => line.part, "words"],
    [t("field.customer"), (line) => line.customer, "words"],
    [t("heat.pieces"), (line) => h("b", number(line.quantity)), "number"],
    [t("order.each"), (line) => line.weight_kg && kg(line.weight_kg), "number"],
  ];
  const { pieces: lines } = heat;
  if (lines.length <= MOST_IN_ONE_COLUMN) return lines.length > 0 && table("", columns, lines);
  const half = Math.ceil(lines.length / 2);
  return h(".record-pair", table("", columns, lines.slice(0, half)), table("", columns, lines.slice(half)));
}

/** A row for each element, since a grade has more elements than a heat has samples. */
function analysis({ charge, samples, limits }) {
  const analyses = [limits, charge?.analysis ?? {}, ...samples.map((sample) => sample.analysis)];
  const names = [...new Set(analyses.flatMap(Object.keys))];
  const share = (value) => value !== undefined && decimal(value, 4);
  const measured = (sample) => (name) => {
    const mark = sample.low.includes(name) ? "▼ " : sample.high.includes(name) ? "▲ " : "";
    return h(mark ? "b.outside" : "span", mark, share(sample.analysis[name]));
  };
  const columns = [
    ["", (name) => h("b", name)],
    [t("record.limits"), (name) => limits[name]?.map(share).join(" – "), "number"],
    charge && [t("record.calculated"), (name) => share(charge.analysis[name]), "number"],
    ...samples.map((sample) => [t("record.sample", { time: clock(sample.at) }), measured(sample), "number"]),
  ];
  const unsampled = !samples.length && h("p.soft", t("record.no_sample"));
  return [names.length > 0 && table("", columns.filter(Boolean), names), unsampled];
}

function charge(heat) {
  const trims = heat.samples.flatMap((sample) => sample.added.map((each) => ({ ...each, trim: true })));
  const weighings = [...(heat.charge?.materials ?? []), ...trims];
  const columns = [
    [t("record.material"), ({ name, trim }) => [name, trim && h("span.soft", ` (${t("record.trim")})`)], "words"],
    ["kg", (each) => number(each.kg), "number"],
  ];
  return weighings.length > 0 && table("", columns, weighings);
}

function reports(heat) {
  const sampled = heat.samples.map(({ at, by }) => ({ type: "heat.sampled", at, by }));
  const all = [...heat.reports, ...sampled].sort((one, other) => Date.parse(one.at) - Date.parse(other.at));
  const columns = [
    [t("heat.when"), ({ at }) => moment(at)],
    ["", ({ type }) => (hasText(`record.${type}`) ? t(`record.${type}`) : type)],
    [t("record.by"), ({ by }) => by, "words"],
  ];
  return all.length > 0 && table("", columns, all);
}

function scrap(heat) {
  const all = heat.pieces.flatMap(({ order_id, scrap }) => scrap.map((each) => ({ order_id, ...each })));
  const reason = (each) => [each.reason, !each.certain && h("span.soft", ` (${t("record.heat_unknown")})`)];
  const columns = [
    [t("log.date"), ({ at }) => fullDate(dateOf(at))],
    [t("field.order_id"), (each) => each.order_id],
    [t("heat.pieces"), (each) => number(each.quantity), "number"],
    [t("field.reason"), reason, "words"],
    [t("record.by"), ({ by }) => by, "words"],
  ];
  return all.length > 0 && table("", columns, all);
}
