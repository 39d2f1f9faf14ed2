// Building and updating the page. Strings only ever become text nodes, so nobody's words can turn into markup.

const HANDLERS = ["onclick", "oninput", "onchange", "onsubmit", "onpointerdown", "onkeydown", "onblur"];
const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

/** An element, from a selector such as "button.big.primary", optional attributes, and children. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag || "div");
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (value === false || value == null) continue;
    if (name === "class") classes.push(...[value].flat().filter(Boolean));
    else if (name === "vars") setVars(element, value);
    else if (HANDLERS.includes(name)) element[name] = value;
    else element.setAttribute(name, value === true ? "" : value);
  }
  if (classes.length) element.className = classes.join(" ");
  element.append(...present(children));
  return element;
}

export function setVars(element, vars) {
  for (const [name, value] of Object.entries(vars)) element.style.setProperty(`--${name}`, value);
}

/** Make `parent` hold these children. Nodes that can stay do, so a redraw costs no focus, scroll or press. */
export function patch(parent, ...children) {
  const wanted = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  const existing = [...parent.childNodes];
  wanted.forEach((node, index) => {
    const old = existing[index];
    if (!old) parent.append(node);
    else if (old.nodeName !== node.nodeName) old.replaceWith(node);
    else if (old instanceof Element) morph(old, node);
    else if (old.data !== node.data) old.data = node.data;
  });
  existing.slice(wanted.length).forEach((node) => node.remove());
}

function morph(old, node) {
  for (const name of old.getAttributeNames()) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) {
    if (old.getAttribute(name) === value) continue;
    // The content security policy allows styles only through the object model.
    if (name === "style") old.style.cssText = value;
    else old.setAttribute(name, value);
  }
  for (const name of HANDLERS) old[name] = node[name];
  patch(old, ...node.childNodes);
}

export const button = (selector, onclick, ...children) => h(`button${selector}`, { type: "button", onclick }, children);

/** A table. Each column is [heading, cell(row), class]. */
export function table(selector, columns, rows, rowAttributes = () => ({})) {
  const head = columns.map(([heading, , kind]) => h("th", { class: kind, scope: "col" }, heading));
  const cells = (row) => columns.map(([, cell, kind]) => h("td", { class: kind }, [cell(row)]));
  const body = rows.map((row) => h("tr", rowAttributes(row), cells(row)));
  return h(".table-window", h(`table${selector}`, h("thead", h("tr", head)), h("tbody", body)));
}
