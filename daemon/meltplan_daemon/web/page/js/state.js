// All that the page knows. Views are drawn from it, and drawn again when it changes.

export const state = {
  link: "connecting", // then "live", "lost", or "locked" for want of a token
  about: null,
  plan: null,
  changes: [],
  questions: [],
  troubles: [],
  plantRefused: "", // why an edit of the plant file was not taken up
  heardAt: null, // the plant's time at the server's last word
  heardAtTick: 0,
};

export const address = new URLSearchParams(location.search);
export const isWall = address.has("wall");
export const mayAct = () => Boolean(state.about?.may_act) && !isWall;

/** Who is at this screen, for the history. */
export const ownName = () => localStorage.getItem("name") ?? address.get("by");

/** The plant's clock, in milliseconds. The browser only measures how long ago the server gave it. */
export const now = () => state.heardAt + performance.now() - state.heardAtTick;

const watchers = new Set();
export const watch = (watcher) => watchers.add(watcher);

export function update(changes = {}) {
  Object.assign(state, changes);
  watchers.forEach((watcher) => watcher());
}
