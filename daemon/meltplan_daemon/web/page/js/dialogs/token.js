// Giving this screen its token.

import { keepToken } from "../api.js";
import { h } from "../dom.js";
import { reconnect } from "../live.js";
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
