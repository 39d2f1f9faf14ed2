// The page's words, which the server joins from text/FEATURE.LANGUAGE.json.

export const LANGUAGES = { en: "English", "pt-BR": "Português" };

const load = async (name) => [name, await (await fetch(`page/text/${name}.json`)).json()];
const texts = Object.fromEntries(await Promise.all(Object.keys(LANGUAGES).map(load)));

export let language, locale;
let numbers;

export function useLanguage(wanted) {
  language = Object.keys(LANGUAGES).find((name) => name.slice(0, 2) === wanted.slice(0, 2).toLowerCase()) ?? "en";
  locale = language === "en" ? (navigator.languages.find((name) => /^en-[A-Z]{2}$/.test(name)) ?? "en-GB") : language;
  numbers = new Intl.NumberFormat(locale, { maximumFractionDigits: 3 });
  document.documentElement.lang = language;
}

useLanguage(new URLSearchParams(location.search).get("lang") ?? localStorage.getItem("language") ?? navigator.language);

export const hasText = (key) => Object.hasOwn(texts[language], key);
export const number = (value) => numbers.format(value);

/** The text for a key, with its {names} filled in. In "one|many", `n` chooses. */
export function t(key, values = {}) {
  const [one, many = one] = (texts[language][key] ?? key).split("|");
  return (values.n === 1 ? one : many).replace(/\{(\w+)\}/g, (_, name) =>
    typeof values[name] === "number" ? number(values[name]) : (values[name] ?? ""),
  );
}
