// What the service made of the data, before anything is run.

import { byGrey } from "./colours.js";
import { isImage } from "./comparison.js";
import { byId, html, listing, range } from "./dom.js";
import { canvas } from "./heat-map.js";
import { NpyStream } from "./npy.js";
import { complex, counted, sides } from "./numbers.js";
import { isLabelled, labelled } from "./outcomes.js";

const [MOST_ROWS, MOST_COLUMNS] = [4, 6];
const LONGEST_SIDE = 480;

export function showReading(name) {
  byId("preview").hidden = false;
  byId("preview-title").textContent = byId("chosen").textContent = name;
  byId("preview-about").textContent = "Reading…";
  for (const id of ["notes", "sample"]) byId(id).replaceChildren();
}

export function showUnread(mayBeMisread) {
  byId("preview-about").textContent = "It could not be read.";
  if (mayBeMisread) byId("reading").open = true;
}

export function shapeOf({ shape, padded_shape, dtype, layout, address_qubits }) {
  if (layout === "paulis") return `A ${dtype} Pauli sum on ${counted(address_qubits, "qubit")}`;
  const padding = sides(shape) === sides(padded_shape) ? "" : `, padded to ${sides(padded_shape)}`;
  return `${sides(shape)} ${dtype}${padding} · ${counted(address_qubits, "address qubit")}`;
}

export function showNotes(matrix) {
  byId("preview-about").textContent = shapeOf(matrix);
  byId("notes").replaceChildren(...matrix.notes.map((note) => html("li", {}, note)));
}

export async function showSample(api, matrix, signal) {
  const path = `matrices/${matrix.id}/values`;
  let sample;
  if (isLabelled(matrix)) {
    const entries = [...(await labelled(api, matrix, signal))];
    sample = firstOf(["label", "value"], entries, ([label, value]) => [label, complex(...value, 6)]);
  } else if (matrix.layout !== "dense") {
    const { entries } = await api.json("GET", path, { query: { format: "coo" }, signal });
    sample = firstOf(["row", "col", "value"], entries, ({ row, col, value, imag }) => [row, col, shown(matrix, value, imag)]);
  } else {
    const values = await NpyStream.open(await api.send("GET", path, { query: { format: "npy" }, signal }));
    sample = await (isImage(matrix) ? thumbnail : corner)(matrix, values);
    await values.close();
  }
  signal.throwIfAborted();
  byId("sample").replaceChildren(sample);
}

const shown = ({ method }, re, im) => (method === "words" ? String(re) : complex(re, im ?? 0, 6));

function firstOf(heads, entries, cellsOf) {
  const rest = entries.length > MOST_ROWS + 1 ? [heads.map(() => "⋮")] : [];
  return listing("The first entries", heads, [...entries.slice(0, MOST_ROWS + 1 - rest.length).map(cellsOf), ...rest]);
}

async function corner(matrix, values) {
  const [height, width] = matrix.shape;
  const parts = matrix.dtype === "complex" ? 2 : 1;
  const cols = range(Math.min(width, MOST_COLUMNS / parts));
  const more = width > cols.length ? ["…"] : [];
  const rows = [];
  for (const row of range(Math.min(height, MOST_ROWS))) {
    if (row) await values.numbers(parts * (width - cols.length));
    const numbers = await values.numbers(parts * cols.length);
    rows.push([row, ...cols.map((col) => shown(matrix, numbers[parts * col], parts === 2 ? numbers[2 * col + 1] : 0)), ...more]);
  }
  if (height > MOST_ROWS) rows.push(["⋮", ...[...cols, ...more].map(() => "")]);
  const table = listing("The first entries", ["", ...cols, ...more], rows);
  table.classList.add("corner");
  return table;
}

async function thumbnail({ shape }, values) {
  const stride = Math.ceil(Math.max(...shape) / LONGEST_SIDE);
  const [rows, cols] = shape.map((side) => Math.ceil(side / stride));
  const levels = [];
  for (const row of range(shape[0])) {
    const numbers = await values.numbers(shape[1]);
    if (row % stride === 0) levels.push(...range(cols).map((col) => Number(numbers[col * stride])));
  }
  const white = levels.reduce((most, level) => Math.max(most, level)) || 1;
  const picture = canvas({ grid: { rows, cols }, colour: (index) => byGrey(levels[index] / white) });
  Object.assign(picture, { role: "img", ariaLabel: "The image, as it was read" });
  return picture;
}
