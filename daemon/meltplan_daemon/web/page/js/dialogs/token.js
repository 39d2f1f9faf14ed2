// Giving this screen its token, and the name that its presses are recorded under.

import { keepToken } from "../api.js";
import { h } from "../dom.js";
import { reconnect } from "../live.js";
import { ownName, update } from "../state.js";
import { t } from "../text.js";
import { field, form } from "./dialog.js";

export function askForToken() {
  const action = ({ token }) => {
    keepToken(token);
    reconnect();
  };
  form(
    { title: t("token.title"), submit: t("token.use"), action },
    h("p", t("token.words")),
    field("token", { type: "password" }),
  );
}

export function askForName() {
  const action = ({ name }) => {
    if (name) localStorage.setItem("name", name);
    else localStorage.removeItem("name");
    update();
  };
  form(
    { title: t("name.title"), submit: t("name.submit"), action },
    h("p", t("name.words")),
    field("name", { value: ownName(), maxlength: 60 }),
  );
}
