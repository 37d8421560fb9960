// The three heat maps: tables of values for a small matrix, pictures with a readout for a large one.

import { byGrey, byPhase, bySize, css, inkOn, WHEEL } from "./colours.js";
import { byId, html, range } from "./dom.js";
import { complex, real, whole } from "./numbers.js";

const MOST_TABLE_ROWS = 16;
// In real numbers; a complex one takes the room of two.
const MOST_TABLE_COLUMNS = 16;
const MOST_COLUMNS_ABREAST = 4;
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

export function showMaps(comparison) {
  for (const id of ["maps", "maps-note"]) byId(id).replaceChildren();
  if (!comparison) return;
  const { values, amplitudes, errors, isComplex, isImage, block } = comparison;
  const room = values.cols * (isComplex ? 2 : 1);
  const asTables = values.rows <= MOST_TABLE_ROWS && room <= MOST_TABLE_COLUMNS;
  const digits = isComplex || room > 8 ? 3 : 4;
  const scale = isImage ? byGrey : byPhase;
  const maps = [
    heatMap("Matrix", "A", values, scale, digits),
    heatMap("Prepared amplitudes", "ψ", amplitudes, scale, digits),
    heatMap("Error", "|ψ − A/‖A‖|", errors, bySize, 2),
  ];
  const bodies = asTables ? maps.map(table) : pictures(maps, comparison);
  const figures = maps.map((map, index) => {
    const caption = html("figcaption", {}, map.title, " ", html("span", {}, map.symbol));
    const [body, ...below] = bodies[index];
    return html("figure", {}, caption, body, ...legends(map, isComplex), ...below);
  });
  byId("maps").replaceChildren(...figures);
  byId("maps").classList.toggle("stacked", asTables && room > MOST_COLUMNS_ABREAST);
  const reduced = `Each spot is a block of ${block.map(whole).join(" × ")}: its largest entry, or its largest error. `;
  const hint = "Point at a picture, or focus it and use the arrow keys, to read its values.";
  byId("maps-note").textContent = asTables ? "" : (block.some((side) => side > 1n) ? reduced : "") + hint;
}

function heatMap(title, symbol, grid, scale, digits) {
  const largest = grid.largest;
  const colour = (index) => scale(largest && grid.sizes[index] / largest, Math.atan2(grid.im[index], grid.re[index]));
  const text = (index) => complex(grid.re[index], grid.im[index], digits);
  return { title, symbol, grid, scale, largest, colour, text };
}

function table({ title, grid, colour, text }) {
  const head = html("tr", {}, html("td", {}), ...range(grid.cols).map((col) => html("th", { scope: "col" }, col)));
  const cell = (index) => {
    const element = html("td", {}, text(index));
    Object.assign(element.style, { background: css(colour(index)), color: inkOn(colour(index)) });
    element.style.width = `${100 / grid.cols}%`;
    return element;
  };
  const rows = range(grid.rows).map((row) =>
    html("tr", {}, html("th", { scope: "row" }, row), ...range(grid.cols).map((col) => cell(row * grid.cols + col))),
  );
  const element = html("table", { "aria-label": title }, html("thead", {}, head), html("tbody", {}, ...rows));
  return [html("div", { class: "scroller" }, element)];
}

/** The pictures share one marked place, so that the three values of an entry are read together. */
function pictures(maps, { shape, block, isImage, values: { rows, cols } }) {
  const markers = maps.map(() => html("div", { class: "marker", hidden: "" }));
  const readouts = maps.map(() => html("p", { class: "readout" }));
  let place = [0, 0];

  function mark(wanted, speaker) {
    place = wanted.map((index, axis) => Math.max(0, Math.min(index, [rows, cols][axis] - 1)));
    const where = ["row", "column"].map((name, axis) => span(name, place[axis], block[axis], shape[axis])).join(", ");
    const percent = (share) => `${100 * share}%`;
    maps.forEach((map, index) => {
      markers[index].hidden = false;
      Object.assign(markers[index].style, { top: percent((place[0] + 0.5) / rows), height: percent(1 / rows) });
      Object.assign(markers[index].style, { left: percent((place[1] + 0.5) / cols), width: percent(1 / cols) });
      readouts[index].setAttribute("aria-live", index === speaker ? "polite" : "off");
      readouts[index].textContent = `${where}: ${map.text(place[0] * cols + place[1])}`;
    });
  }

  return maps.map((map, index) => {
    const label = `${map.title}. The arrow keys read its values.`;
    const attributes = { class: "picture", tabindex: 0, role: "application", "aria-label": label };
    const picture = html("div", attributes, canvas(map), markers[index]);
    picture.classList.toggle("smooth", isImage && cols > 128);
    picture.style.aspectRatio = Math.max(isImage ? 0.4 : 1, Math.min(Number(shape[1]) / Number(shape[0]), 5));
    picture.addEventListener("focus", () => mark(place, index));
    picture.addEventListener("pointermove", ({ clientX, clientY }) => {
      const { top, left, width, height } = picture.firstChild.getBoundingClientRect();
      mark([((clientY - top) / height) * rows, ((clientX - left) / width) * cols].map(Math.floor));
    });
    picture.addEventListener("keydown", (event) => {
      if (!(event.key in MOVES)) return;
      event.preventDefault();
      mark(MOVES[event.key].map((move, axis) => place[axis] + move * (event.shiftKey ? 10 : 1)), index);
    });
    return [picture, readouts[index]];
  });
}

function span(name, index, size, side) {
  const first = BigInt(index) * size;
  const last = (first + size < side ? first + size : side) - 1n;
  return first === last ? `${name} ${first}` : `${name}s ${first}–${last}`;
}

export function canvas({ grid, colour }) {
  const element = html("canvas", { width: grid.cols, height: grid.rows });
  const image = new ImageData(grid.cols, grid.rows);
  image.data.fill(255);
  for (let index = 0; index < grid.rows * grid.cols; index++) image.data.set(colour(index), 4 * index);
  element.getContext("2d").putImageData(image, 0, 0);
  return element;
}

function legends({ scale, largest }, isComplex) {
  const top = real(largest, 3);
  if (scale !== byPhase) return [legend("0", [0, 1].map(scale), top)];
  if (!isComplex) return [legend(real(-largest, 3), [scale(1, Math.PI), scale(0, 0), scale(1, 0)], top)];
  return [legend("phase −π", WHEEL, "π"), legend("magnitude 0", [scale(0, 0), [70, 80, 100]], top)];
}

function legend(low, colours, high) {
  const ramp = html("span", { class: "ramp" });
  ramp.style.background = `linear-gradient(to right, ${colours.map(css).join(", ")})`;
  return html("div", { class: "legend" }, html("span", {}, low), ramp, html("span", {}, high));
}
