// Numbers in the reader's format, and times in the plant's zone, whatever the browser's.

import { now, state } from "./state.js";
import { locale, number, t } from "./text.js";

const formats = new Map();

function format(Kind, name, options) {
  const key = name + JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Kind(name, options));
  return formats.get(key);
}

export const decimal = (value, digits = 1) =>
  format(Intl.NumberFormat, locale, { maximumFractionDigits: digits }).format(value);
export const percent = (share, digits = 0) => `${decimal(share * 100, digits)}%`;
export const kg = (value) => `${number(value)}\u00a0kg`;
export const tonnes = (kilograms, digits = 2) => `${decimal(kilograms / 1000, digits)}\u00a0t`;
export const signed = (value) => (value < 0 ? "−" : "+") + number(Math.abs(value));

/** A charge is rounded up, so that what is melted is never short of what is poured. */
export const charge = (value) => decimal(Math.ceil(value * 10 - 1e-6) / 10);

/** "2027-01-11 07:00" on the plant's clock. A time without an offset is plant time already. */
function wall(moment) {
  if (typeof moment === "string" && !/(Z|[+-]\d\d:\d\d)$/.test(moment)) return moment;
  const options = { timeZone: state.about.timezone, dateStyle: "short", timeStyle: "short" };
  return format(Intl.DateTimeFormat, "sv-SE", options).format(new Date(moment));
}

export const dateOf = (moment) => wall(moment).slice(0, 10);
export const clock = (moment) => wall(moment).slice(11, 16);
/** What a field of the type datetime-local holds. */
export const timeToType = (moment) => `${dateOf(moment)}T${clock(moment)}`;
export const today = () => dateOf(now());

const calendar = (date, options) =>
  format(Intl.DateTimeFormat, locale, { timeZone: "UTC", ...options }).format(new Date(date));
const capital = (text) => text[0].toUpperCase() + text.slice(1);

export const weekday = (date) => capital(calendar(date, { weekday: "long" }));
export const dayAndMonth = (date) =>
  calendar(date, { day: "numeric", month: "short" })
    .replace(/ de |\./g, " ")
    .trim();
const shortWeekday = (date) => calendar(date, { weekday: "short" }).replace(".", "");
export const longDate = (date) => capital(calendar(date, { weekday: "long", day: "numeric", month: "long" }));

export function shortDate(date) {
  const year = date.slice(0, 4) === today().slice(0, 4) ? "" : ` ${date.slice(0, 4)}`;
  return `${shortWeekday(date)} ${dayAndMonth(date)}${year}`;
}

/** A time, with as much of its date as it takes not to be mistaken for another day's. */
export function when(moment) {
  const date = dateOf(moment);
  const days = (Date.parse(date) - Date.parse(today())) / 86_400_000;
  if (days === 0) return clock(moment);
  return `${days > 0 && days < 7 ? shortWeekday(date) : shortDate(date)} ${clock(moment)}`;
}

export function duration(milliseconds) {
  const minutes = Math.max(Math.ceil(milliseconds / 60_000), 1);
  if (minutes < 60) return `${minutes} min`;
  return `${Math.floor(minutes / 60)} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}

/** A typed number, with a comma or a point for decimals. What could be read as thousands is refused. */
export function typedNumber(text) {
  const grouping = number(1.5).includes(",") ? "." : ",";
  const [, whole, mark, decimals] = /^(\d+)(?:([.,])(\d+))?$/.exec(text.trim()) ?? [];
  if (!whole || (mark === grouping && decimals.length === 3 && Number(whole))) {
    throw new Error(t("form.bad_number", { text, example: 13.75 }));
  }
  return Number(`${whole}.${decimals ?? 0}`);
}

export const numberToType = (value) =>
  format(Intl.NumberFormat, locale, { useGrouping: false, maximumFractionDigits: 3 }).format(value);
