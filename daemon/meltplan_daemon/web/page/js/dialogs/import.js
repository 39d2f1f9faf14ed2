// Importing an order file or a part master. Every choice asks the service for a new preview, and Import is possible
// only for exactly the files and the choices whose preview is showing.

import { call } from "../api.js";
import { h } from "../dom.js";
import { toast } from "../press.js";
import { language, t } from "../text.js";
import { refusal } from "../wording.js";
import { field, form } from "./dialog.js";
import { mappingStep, queryOf } from "./import_mapping.js";
import { differences, gist, mistakes } from "./import_report.js";

const PATIENCE_MS = 180_000;

export function importOrders() {
  const place = h(".result");
  const check = (name, checked) =>
    h("label.check", h("input", { type: "checkbox", name, checked }), t(`import.${name}`));
  const mapping = mappingStep(preview, check("overwrite"));
  const choices = h(".import-choices", { hidden: true }, check("save", true), check("cancel_missing"));
  const action = async () => tell(await upload(false));
  const sheet = form(
    { title: t("import.title"), submit: t("import.submit"), action },
    field("file", { type: "file", required: true }),
    check("parts_only"),
    mapping.element,
    choices,
    place,
  );
  const [controls, submit] = [sheet.querySelector("form"), sheet.querySelector("[type=submit]")];
  const named = controls.elements;
  // The preview may be below the first rows and out of sight, so its gist stays beside the button.
  const status = h("p.import-status", { role: "status" });
  sheet.querySelector(".actions").prepend(status);
  let previews = 0;

  function upload(dry_run) {
    const body = new FormData();
    body.append(named.parts_only.checked ? "parts" : "orders", named.file.files[0]);
    if (!named.parts_only.checked && named.parts?.files.length) body.append("parts", named.parts.files[0]);
    // The first preview brings the saved choices. From then on the page holds them all, and can take one back.
    const query = [
      ...Object.entries({ dry_run, lang: language, use_saved: !mapping.settings() }),
      ...["save", "cancel_missing", "overwrite"].map((name) => [name, named[name].checked]),
      ...queryOf(mapping.settings() ?? {}),
    ];
    return call("api/import", { method: "POST", body, query, signal: AbortSignal.timeout(PATIENCE_MS) });
  }

  async function preview() {
    const mine = ++previews;
    submit.disabled = true;
    choices.hidden = !named.file.files.length;
    status.textContent = "";
    if (choices.hidden) return place.replaceChildren();
    if (!place.firstChild) place.append(h("p", t("import.reading")));
    place.classList.add("stale");
    const [report, failure] = await upload(true).then(
      (answer) => [answer],
      (error) => [error.body, error],
    );
    if (mine !== previews) return;
    mapping.show(report);
    place.classList.remove("stale");
    place.replaceChildren(h(".result", failure ? mistakes(failure, mapping) : differences(report)));
    status.textContent = gist(report);
    submit.disabled = Boolean(failure) || !report.events;
  }

  submit.disabled = true;
  controls.onchange = ({ target }) => {
    if (target === named.file || target === named.parts_only) {
      mapping.forget();
      place.replaceChildren();
    }
    if (!target.closest(".import-filter")) preview();
  };
  // Enter in a field ends the choice. It must not import what the previous preview showed.
  controls.onkeydown = (event) => {
    if (event.key !== "Enter" || !event.target.matches("input:not([type])")) return;
    event.preventDefault();
    event.target.blur();
  };
}

function tell({ added, changed, cancelled, queued, rejected }) {
  const counts = t("import.done", { added: added.length, changed: changed.length, cancelled: cancelled.length });
  toast(queued ? "wait" : "good", queued ? t("press.queued", { what: counts }) : counts);
  if (rejected.length) toast("bad", `${t("import.rejected", { n: rejected.length })} ${refusal(rejected[0].reason)}`);
}
