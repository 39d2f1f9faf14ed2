// Files in and out: the Import dialog, and saving the plan as a file.

import { download } from "../api.js";
import { button, h } from "../dom.js";
import { icon } from "../icons.js";
import { t } from "../text.js";
import { attempt, open } from "./dialog.js";

export { importOrders } from "./import.js";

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
