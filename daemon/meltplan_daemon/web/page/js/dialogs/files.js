// Importing an order file, always by way of a preview, and saving the plan as a file.

import { call, download } from "../api.js";
import { button, h, table } from "../dom.js";
import { kg, shortDate } from "../format.js";
import { icon } from "../icons.js";
import { toast } from "../press.js";
import { hasText, number, t } from "../text.js";
import { refusal } from "../wording.js";
import { attempt, choice, field, fields, form, numberField, open, valuesOf } from "./dialog.js";

const MOST_ROWS = 50;
const PATIENCE_MS = 180_000;
const OPTIONS = {
  decimal: ["point", "comma"],
  dates: ["day-first", "month-first"],
  weight_unit: ["kg", "g", "lb", "t"],
  quantity_is: ["total", "open"],
};

const optionWords = (value) => (hasText(`option.${value}`) ? t(`option.${value}`) : value);
const fieldName = (name) => (hasText(`field.${name}`) ? t(`field.${name}`) : name);

export function exportPlan() {
  const save = (suffix) =>
    button(
      "",
      () => attempt(() => download(`api/plan.${suffix}`)),
      icon("download"),
      t(`export.${suffix}`),
      h("span", t(`export.${suffix}.words`)),
    );
  open(t("export.title"), h(".downloads", ["xlsx", "csv", "html"].map(save)));
}

function upload({ file, ...values }, dry_run) {
  const query = [
    ["name", file.name.slice(-200)],
    ["dry_run", dry_run],
  ];
  for (const [name, value] of Object.entries(values).filter(([, each]) => each !== null)) {
    query.push(name.startsWith("column.") ? ["column", `${name.slice(7)}=${value}`] : [name, value]);
  }
  return call("api/import", { method: "POST", body: file, query, signal: AbortSignal.timeout(PATIENCE_MS) });
}

export function importOrders() {
  const place = h(".result");
  const headings = fields();
  const check = (name) => h("label.check", h("input", { type: "checkbox", name }), t(`import.${name}`));
  const options = h(
    "details",
    h("summary", t("import.options")),
    fields(
      Object.entries(OPTIONS).map(([name, values]) =>
        choice(name, [["", t("option.detect")], ...values.map((each) => [each, optionWords(each)])]),
      ),
      numberField("default_yield"),
      field("sheet"),
      field("encoding"),
    ),
    headings,
    check("overwrite"),
  );
  const action = async (values) => tell(await upload(values, false));
  const sheet = form(
    { title: t("import.title"), submit: t("import.submit"), action },
    field("file", { type: "file", required: true }),
    options,
    check("cancel_missing"),
    place,
  );
  const [controls, submit] = [sheet.querySelector("form"), sheet.querySelector("[type=submit]")];
  let previews = 0;

  // Import is possible only for exactly the file and options whose preview is showing.
  async function preview() {
    const mine = ++previews;
    submit.disabled = true;
    if (!controls.elements.file.files.length) return place.replaceChildren();
    place.replaceChildren(h("p", t("import.reading")));
    try {
      const report = await upload(valuesOf(controls), true);
      if (mine !== previews) return;
      place.replaceChildren(h(".result", differences(report)));
      submit.disabled = !report.events;
    } catch (failure) {
      if (mine === previews) place.replaceChildren(h(".result", mistakes(failure, settle)));
    }
  }

  function settle(option, value) {
    const name = option === "columns" ? `column.${value}` : option;
    if (!controls.elements[name])
      headings.append(h("", field(name, { label: t("import.heading_of", { field: fieldName(value) }) })));
    if (option !== "columns" && value) {
      controls.elements[name].value = value;
      return preview();
    }
    options.open = true;
    controls.elements[name].focus();
  }

  submit.disabled = true;
  controls.onchange = preview;
}

function tell({ added, changed, cancelled, queued, rejected }) {
  const counts = t("import.done", { added: added.length, changed: changed.length, cancelled: cancelled.length });
  toast(queued ? "wait" : "good", queued ? t("press.queued", { what: counts }) : counts);
  if (rejected.length) toast("bad", `${t("import.rejected", { n: rejected.length })} ${refusal(rejected[0].reason)}`);
}

function mistakes({ message, body = {} }, settle) {
  const notice = (words) => h("p.failure", { role: "alert" }, icon("warning"), h("span", words));
  if (!body.errors) return notice(message);
  const ways = ({ option, choices }) => {
    if (!Object.hasOwn(OPTIONS, option) && !["columns", "default_yield", "sheet", "encoding"].includes(option))
      return null;
    const words = (value) =>
      option === "columns" ? t("import.name_heading") : value ? optionWords(value) : fieldName(option);
    return h(
      ".toolbar",
      (choices.length ? choices : [""]).map((value) => button("", () => settle(option, value), words(value))),
    );
  };
  const columns = [
    [t("import.row"), (mistake) => mistake.row, "number"],
    [t("import.column"), (mistake) => mistake.column],
    [t("import.mistake"), (mistake) => [mistake.cause, ways(mistake)], "words"],
  ];
  const more = body.count - body.errors.length;
  return [
    notice(t("import.mistakes", { n: body.count })),
    table(".mistakes", columns, body.errors),
    more > 0 && h("p", t("answer.and_more", { n: more })),
  ];
}

function differences(report) {
  const value = (each) => (typeof each === "number" ? number(each) : String(each ?? "–"));
  const changes = (entry) =>
    entry.differences.map((each) => h("p", `${fieldName(each.field)}: ${value(each.book)} → ${value(each.file)}`));
  const columns = [
    [t("import.row"), (entry) => entry.row, "number"],
    [t("field.order_id"), (entry) => entry.order_id],
    [t("field.alloy"), (entry) => entry.alloy],
    [t("heat.pieces"), (entry) => number(entry.quantity), "number"],
    [t("order.each"), (entry) => kg(entry.weight_kg), "number"],
    [t("field.due"), (entry) => entry.due && shortDate(entry.due)],
    ["", changes, "words"],
  ];
  const count = (name, n) => h(".verdict", { "data-count": name }, h("small", t(`import.${name}`)), h("b", number(n)));
  const list = (name, entries = report[name]) =>
    entries.length > 0 && [
      h("h3", `${t(`import.${name}`)} (${number(entries.length)})`),
      table("", columns, entries.slice(0, MOST_ROWS)),
      entries.length > MOST_ROWS && h("p", t("answer.and_more", { n: entries.length - MOST_ROWS })),
    ];
  const readFrom = Object.entries(report.columns).map(([name, heading]) => `${heading} → ${fieldName(name)}`);
  return [
    h(
      ".verdicts.counted",
      ["added", "changed", "cancelled"].map((name) => count(name, report[name].length)),
      count("unchanged", report.unchanged),
    ),
    h(
      "ul.remarks",
      [t("import.read_from", { columns: readFrom.join("; ") }), ...report.notes].map((note) => h("li", note)),
    ),
    ["cancelled", "changed", "added", "kept", "missing"].map((name) => list(name)),
  ];
}
