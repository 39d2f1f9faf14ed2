// The mapping step: a file's first rows, a chooser over each column, and the other choices about how to read it.
// The choices are kept in the form of the plant file's [import] table.

import { button, h } from "../dom.js";
import { numberToType } from "../format.js";
import { icon } from "../icons.js";
import { hasText, t } from "../text.js";
import { choice, field, fields, numberField } from "./dialog.js";

const PER_PART = ["alloy", "weight_kg", "net_weight_kg", "mould_weight_kg", "weight_unit", "yield", "pieces_per_mould"];
const TERMS = ["flask", "price_per_kg", "finishing_days", "customer"];
const FIELDS = {
  orders: [
    ...["order_id", "line", "part", "quantity", "open_quantity", "poured_quantity", "shipped_quantity", "due"],
    ...[...PER_PART, "priority", "status", "on_hold", "ready", "moulded", ...TERMS],
  ],
  parts: ["part_key", ...PER_PART, ...TERMS],
};
const PARAMETERS = { columns: "column", priorities: "priority_word", statuses: "status_word" };
const FILTERS = ["only", "exclude"];

export const optionWords = (value) => (hasText(`option.${value}`) ? t(`option.${value}`) : value);
export const columnWords = (name) => (hasText(`column.${name}`) ? t(`column.${name}`) : name);

const pairsOf = (table = {}) => Object.entries(table).flatMap(([key, each]) => [each].flat().map((one) => [key, one]));
const split = (pair) => [pair.split("=")[0].trim(), pair.split("=").slice(1).join("=").trim()];

export const queryOf = (settings) =>
  Object.entries(settings).flatMap(([name, value]) => {
    const values = value?.constructor === Object ? pairsOf(value).map((pair) => pair.join("=")) : [value ?? []].flat();
    return values.map((each) => [PARAMETERS[name] ?? name, each]);
  });

/** How a control shows its setting, and how the setting is read back from it. */
function kindOf(control) {
  if (control.type === "checkbox") return { property: "checked", show: Boolean, read: Boolean };
  const shown = (value) => value ?? "";
  if (control.inputMode) {
    const read = (text) => text.trim().replace(",", ".") || null;
    return { property: "value", show: (value) => (value ? numberToType(Number(value)) : ""), read };
  }
  if (!(control.name in PARAMETERS)) return { property: "value", show: shown, read: (text) => text.trim() || null };
  return {
    property: "value",
    show: (table) =>
      queryOf({ table: table ?? {} })
        .map(([, pair]) => pair)
        .join("; "),
    read: (text) =>
      Object.fromEntries(
        text
          .split(";")
          .filter((pair) => pair.trim())
          .map(split),
      ),
  };
}

/** `preview` is called after a choice that the form's own change event does not report. */
export function mappingStep(preview, ...more) {
  let settings = null;
  const [sheets, tables, partsFile, filters] = [h(".toolbar"), h(".result"), h(""), h(".toolbar")];
  const oneOf = (name, ...values) =>
    choice(name, [["", t("option.detect")], ...values.map((each) => [each, optionWords(each)])]);
  const check = (name) => h("label.check", h("input", { type: "checkbox", name }), t(`import.${name}`));
  const often = fields(
    oneOf("weight_is", "piece", "mould", "line"),
    field("default_alloy"),
    numberField("default_yield"),
  );
  const seldom = [
    fields(
      oneOf("decimal", "point", "comma"),
      oneOf("dates", "day-first", "month-first"),
      oneOf("weight_unit", "kg", "g", "lb", "t"),
      oneOf("quantity_is", "total", "open"),
      ...["alloy_pattern", "parts_sheet", "priorities", "statuses", "encoding"].map((name) => field(name)),
    ),
    check("fill_down"),
    check("skip_bad_rows"),
  ];
  const filter = filterForm(addFilter);
  const details = h("details", h("summary", t("import.options")), seldom, more, filter.element);
  const element = h(".result.import-mapping", { hidden: true }, sheets, tables, filters, partsFile, often, details);
  const controls = [often, ...seldom].flatMap((group) => [...group.querySelectorAll("[name]")]);
  for (const control of controls) {
    const { property, read } = kindOf(control);
    control.onchange = () => (settings[control.name] = read(control[property]));
  }

  function showSettings() {
    for (const control of controls) control[kindOf(control).property] = kindOf(control).show(settings[control.name]);
  }

  function map(column, name) {
    const columns = { ...settings.columns };
    for (const each of column.fields) {
      if (name) delete columns[each];
      else columns[each] = "";
    }
    settings.columns = name ? { ...columns, [name]: column.heading } : columns;
  }

  function chooseSheet(name, taken, { target }) {
    settings.sheet = target.checked ? [...taken, name] : taken.filter((each) => each !== name);
  }

  function addFilter(kind, heading, value) {
    settings[kind] = { ...settings[kind], [heading]: [...(settings[kind]?.[heading] ?? []), value] };
    preview();
  }

  function dropFilter(kind, heading, value) {
    settings[kind][heading] = settings[kind][heading].filter((each) => each !== value);
    preview();
  }

  return {
    element,
    settings: () => settings,

    forget() {
      settings = null;
      element.hidden = true;
      partsFile.replaceChildren();
    },

    /** Draw what the service made of the file. A refusal before it was opened has no tables. */
    show(report = {}) {
      if (!report.tables) return;
      if (!settings) {
        settings = report.settings;
        showSettings();
        partsFile.replaceChildren(h("", field("parts", { type: "file" })));
      }
      element.hidden = false;
      const [focused, scrolled] = [
        document.activeElement.ariaLabel,
        [...tables.querySelectorAll(".table-window")].map((each) => each.scrollLeft),
      ];
      const ticks = report.sheets.map((name) => {
        const onchange = (event) => chooseSheet(name, report.order_sheets, event);
        const box = h("input", {
          type: "checkbox",
          checked: report.order_sheets.includes(name),
          "aria-label": name,
          onchange,
        });
        return h("label.check", box, name);
      });
      sheets.replaceChildren(
        ...(ticks.length > 1 && report.order_sheets.length ? [h("b", t("import.sheets")), ...ticks] : []),
      );
      tables.replaceChildren(...report.tables.flatMap((table) => firstRows(table, map)));
      tables.querySelectorAll(".table-window").forEach((each, index) => (each.scrollLeft = scrolled[index] ?? 0));
      if (focused)
        [...element.querySelectorAll("[aria-label]")]
          .find((each) => each.ariaLabel === focused)
          ?.focus({ preventScroll: true });
      filters.replaceChildren(
        ...FILTERS.flatMap((kind) => pairsOf(settings[kind]).map((pair) => chip(kind, ...pair, dropFilter))),
      );
      filter.offer(report.tables.find((table) => table.holds === "orders")?.columns ?? []);
    },

    /** Take a way out that a mistake offers. Without a value, lead to the control where it is given. */
    settle(option, value) {
      const [key, meaning] = String(value).includes("=") && value !== "HEADING=VALUE" ? split(value) : [];
      if (key && FILTERS.includes(option)) return addFilter(option, key, meaning);
      if (key && option in PARAMETERS) settings[option] = { ...settings[option], [key]: meaning };
      else if (option === "columns") return tables.querySelector("select.unused, select")?.focus();
      else if (value && !FILTERS.includes(option)) settings[option] = option === "sheet" ? [value] : value;
      else {
        const control =
          element.querySelector(`[name=${option}]`) ?? filters.firstChild ?? filter.element.querySelector("select");
        details.open ||= details.contains(control);
        return control?.focus();
      }
      showSettings();
      preview();
    },
  };
}

function firstRows({ holds, sheet, columns }, map) {
  const chooser = (column) => {
    const chosen = column.fields.find((name) => name !== "part") ?? column.fields[0];
    const option = (value) =>
      h("option", { value, selected: value === chosen }, value ? columnWords(value) : t("import.not_used"));
    const attributes = {
      class: !chosen && "unused",
      "aria-label": t("import.chooser", {
        heading: holds === "parts" ? `${column.heading} (${t("import.table.parts")})` : column.heading,
      }),
      onchange: ({ target }) => map(column, target.value),
    };
    return h("select", attributes, ["", ...FIELDS[holds]].map(option));
  };
  const row = (tag, content) =>
    h(
      "tr",
      columns.map((column) => h(tag, { class: !column.fields.length && "unused" }, [content(column)])),
    );
  const body = (columns[0]?.cells ?? []).map((_, index) => row("td", (column) => column.cells[index]));
  return [
    h("h3", [t(`import.table.${holds}`), sheet].filter(Boolean).join(": ")),
    h(
      ".table-window",
      h(
        "table.first-rows",
        h(
          "thead",
          row("td", chooser),
          row("th", (each) => each.heading),
        ),
        h("tbody", body),
      ),
    ),
  ];
}

function chip(kind, heading, value, drop) {
  const words = `${heading} ${t(`import.filter.${kind}`)} ${value}`;
  const element = button(".small", () => drop(kind, heading, value), words, icon("cross"));
  element.ariaLabel = t("import.filter.remove", { filter: words });
  return element;
}

function filterForm(add) {
  const kinds = FILTERS.map((each) => [each, t(`import.filter.${each}`)]);
  const element = h(
    ".fields.import-filter",
    choice("filter_column", [], { label: t("import.filter") }),
    choice("filter_kind", kinds, { label: t("import.filter.kind") }),
    field("filter_value", { label: t("import.filter.value") }),
    button("", () => column.value && add(kind.value, column.value, value.value.trim()), t("import.filter.add")),
  );
  const [column, kind, value] = element.querySelectorAll("[name]");
  const offer = (columns) => {
    const chosen = column.value;
    column.replaceChildren(...columns.map(({ heading }) => h("option", { selected: heading === chosen }, heading)));
  };
  return { element, offer };
}
