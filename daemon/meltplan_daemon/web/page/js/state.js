// All that the page knows. Views are drawn from it, and drawn again when it changes.

export const state = {
  link: "connecting", // then "live", "lost", or "locked" for want of a token
  about: null,
  plan: null,
  changes: [],
  troubles: [],
  heardAt: null, // the plant's time at the server's last word
  heardAtTick: 0,
};

export const address = new URLSearchParams(location.search);
export const isWall = address.has("wall");
export const mayAct = () => Boolean(state.about?.may_act) && !isWall;

/** The plant's clock, in milliseconds. The browser only measures how long ago the server gave it. */
export const now = () => state.heardAt + performance.now() - state.heardAtTick;

const watchers = new Set();
export const watch = (watcher) => watchers.add(watcher);

export function update(changes = {}) {
  Object.assign(state, changes);
  watchers.forEach((watcher) => watcher());
}
