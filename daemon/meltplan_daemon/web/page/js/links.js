// Dialogs lead to each other, in circles. They do so by name, so that none has to import another.

import { button } from "./dom.js";

const dialogs = {};

export const nameDialogs = (named) => Object.assign(dialogs, named);
export const show = (name, id) => dialogs[name](id);

export const orderLink = (id) => button(".link", () => show("order", id), id);
export const heatLink = (id) => button(".link", () => show("heat", id), id);
