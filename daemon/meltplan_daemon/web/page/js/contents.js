// What the page is made of: its views, and the dialogs that can be opened by name.

import { explainOrder } from "./dialogs/answers.js";
import { showEvents } from "./dialogs/events.js";
import { showHeat } from "./dialogs/heat.js";
import { showOrder } from "./dialogs/order.js";
import { charges, hasMaterials } from "./views/charges.js";
import { deck, turnPages } from "./views/deck.js";
import { weeklyFigures } from "./views/figures.js";
import { heatRecord } from "./views/heat-log-record.js";
import { heatLog, showSearch } from "./views/heat-log.js";
import { moulding } from "./views/moulding.js";
import { sheets } from "./views/sheets.js";
import { week } from "./views/week.js";

// The address #NAME/ARGUMENT shows `draw(ARGUMENT)`, under the text "view.NAME". Each view has a tab in the bar, unless
// it belongs `under` another's or is not `wanted()`. `then` is given the view's element after each drawing.
export const VIEWS = {
  deck: { draw: deck, then: turnPages },
  week: { draw: week },
  moulding: { draw: moulding },
  sheets: { draw: sheets, under: "moulding" },
  charges: { draw: charges, wanted: hasMaterials },
  "heat-log": { draw: heatLog, then: showSearch },
  "heat-record": { draw: heatRecord, under: "heat-log" },
  figures: { draw: weeklyFigures },
};

export const DIALOGS = { order: showOrder, heat: showHeat, explain: explainOrder, events: showEvents };
