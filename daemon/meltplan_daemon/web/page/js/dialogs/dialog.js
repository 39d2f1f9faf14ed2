// The one dialog, and the forms in it. A new plan redraws the page behind it, never what someone is typing.

import { sleep } from "../api.js";
import { button, h } from "../dom.js";
import { numberToType, typedNumber } from "../format.js";
import { icon } from "../icons.js";
import { toast } from "../press.js";
import { t } from "../text.js";

// The dialog stays for this long after a press, so that the second tap of a double one hits nothing behind it.
const SECOND_TAP_MS = 400;

const dialog = document.getElementById("dialog");

class Doubt extends Error {}

export const close = () => dialog.close();

export function open(title, ...content) {
  const head = h(
    "header",
    h("h2", { id: "dialog-title" }, title),
    h("button.plain", { type: "button", onclick: close, "aria-label": t("close") }, icon("cross")),
  );
  const sheet = h(".contents", { tabindex: -1 }, head, content);
  dialog.replaceChildren(sheet);
  if (!dialog.open) dialog.showModal();
  // On a touch screen, focusing a field would cover half of the form with a keyboard.
  ((matchMedia("(pointer: fine)").matches && sheet.querySelector("input")) || sheet).focus();
  return sheet;
}

/** Run an action of the open dialog, once at a time, and show its failure there. It closes unless `stay` is set. */
export async function attempt(action, { stay = false } = {}) {
  const sheet = dialog.firstChild;
  if (sheet.ariaBusy) return;
  sheet.ariaBusy = "true";
  sheet.querySelector(".failure[role=alert]")?.remove();
  try {
    await Promise.all([action(), !stay && sleep(SECOND_TAP_MS)]);
    if (!stay && sheet.isConnected) close();
  } catch (failure) {
    if (!dialog.open || !sheet.isConnected) return toast("bad", failure.message);
    const notice = h(
      "p.failure",
      { role: "alert", class: failure instanceof Doubt && "mild" },
      icon("warning"),
      h("span", failure.message),
    );
    (sheet.querySelector(".actions") ?? sheet.lastChild).before(notice);
    notice.scrollIntoView({ block: "nearest" });
  } finally {
    sheet.ariaBusy = null;
  }
}

/**
 * A form whose `action` is given its values: text, numbers, files or flags by name, and null for an empty field.
 * `doubts(values)` may list reasons to think twice. They are shown, and the same values sent again are taken.
 */
export function form({ title, submit, danger, stay, action, doubts }, ...content) {
  let doubted;
  const onsubmit = (event) => {
    event.preventDefault();
    const send = async () => {
      const values = valuesOf(event.target);
      const found = doubts && doubted !== JSON.stringify(values) ? (await doubts(values)).filter(Boolean) : [];
      if (!found.length) return action(values);
      await sleep(SECOND_TAP_MS);
      doubted = JSON.stringify(values);
      throw new Doubt([...found, t("form.press_again", { submit })].join("\n"));
    };
    attempt(send, { stay });
  };
  const actions = h(
    ".actions",
    button("", close, t(stay ? "close" : "form.back")),
    h(danger ? "button.danger" : "button.primary", { type: "submit" }, submit),
  );
  return open(title, h("form", { onsubmit, autocomplete: "off" }, content, actions));
}

export function valuesOf(element) {
  const value = (control) => {
    if (control.type === "checkbox") return control.checked;
    if (control.type === "file") return control.files[0] ?? null;
    if (!control.value.trim()) return null;
    return control.inputMode ? typedNumber(control.value) : control.value.trim();
  };
  const controls = [...element.elements].filter((control) => control.name);
  return Object.fromEntries(controls.map((control) => [control.name, value(control)]));
}

const labelled = (name, label, control, wide) =>
  h("label.field", { class: wide && "wide" }, h("span", label ?? t(`field.${name}`)), control);

export function field(name, { label, wide, suggest, ...attributes } = {}) {
  const list =
    suggest &&
    h(
      "datalist",
      { id: `list-${name}` },
      suggest.map((value) => h("option", { value })),
    );
  return [labelled(name, label, h("input", { name, list: list?.id, ...attributes }), wide), list];
}

// A browser's own number field silently drops the comma of 13,75 if it runs in English.
export const numberField = (name, { value, whole, ...attributes } = {}) =>
  field(name, {
    inputmode: whole ? "numeric" : "decimal",
    pattern: whole && "\\s*\\d+\\s*",
    value: value == null ? null : numberToType(value),
    ...attributes,
  });

/** `options` are [value, words]. */
export function choice(name, options, { label, value, wide, ...attributes } = {}) {
  const items = options.map(([each, words]) => h("option", { value: each, selected: each === value }, words));
  return labelled(name, label, h("select", { name, ...attributes }, items), wide);
}

/** A count with large buttons, for hands in gloves. */
export function stepper(name, value, { label, least = 0, most = Infinity, step = 1 }) {
  const input = h("input", { name, value, inputmode: "numeric", pattern: "\\d+", required: true, "aria-label": label });
  const add = (more) => () => {
    input.value = Math.min(Math.max((Number(input.value) || 0) + more, least), most);
    input.dispatchEvent(new Event("input", { bubbles: true }));
  };
  return h(".stepper", button("", add(-step), "−"), input, button("", add(step), "+"));
}

export const fields = (...content) => h(".fields", content);
export const actions = (...buttons) => h(".actions", buttons);

/** `pairs` are [name, value]. Those without a value are left out. */
export const facts = (pairs) =>
  h(
    "dl.facts",
    pairs.filter(([, value]) => value).map(([name, value]) => h("", h("dt", name), h("dd", value))),
  );
