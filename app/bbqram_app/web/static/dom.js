// Building elements. Strings only ever become text nodes, so a user's text cannot become markup.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) => filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** The children of a <dl>, from [term, value] pairs. */
export const definitions = (pairs) =>
  pairs.map(([term, value]) => html("div", {}, html("dt", {}, term), html("dd", {}, value)));

/** Unlike `disabled`, this leaves the keyboard's focus where it is. */
export const setUsable = (button, usable) => button.setAttribute("aria-disabled", String(!usable));

export const range = (length) => Array.from({ length }, (_, index) => index);

/** A table of text. `rows` are lists of cells. */
export function listing(title, heads, rows) {
  const row = (tag, cells) => html("tr", {}, ...cells.map((cell) => html(tag, {}, cell)));
  const body = html("tbody", {}, ...rows.map((cells) => row("td", cells)));
  return html("table", { class: "listing", "aria-label": title }, html("thead", {}, row("th", heads)), body);
}

/** Scrolls only if the element's top is not already in the upper part of the window. */
export function reveal(element) {
  const { top } = element.getBoundingClientRect();
  if (top < 0 || top > innerHeight / 2) element.scrollIntoView({ block: "start" });
}
