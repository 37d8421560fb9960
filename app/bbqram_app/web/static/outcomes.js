// What heat maps do not show: a state by its bit strings, a lookup's words, and the samples.

import { normOf } from "./comparison.js";
import { byId, html, listing } from "./dom.js";
import { complex, real, whole } from "./numbers.js";

const MOST_LISTED = 16;
const MOST_LISTED_WORDS = 256;
const MOST_FETCHED_CELLS = 2 ** 18;

/** Whether its entries are known by bit strings or Pauli labels. */
export const isLabelled = ({ layout, shape }) => layout === "paulis" || (layout === "hashed" && shape[0] === 1);

export const isComparable = (matrix, { options }) => options.simulate && options.operation === "state" && !isLabelled(matrix);

/** A Map from each label to [real, imaginary]. */
export async function labelled(api, matrix, signal) {
  const query = { format: matrix.layout === "paulis" ? "json" : "bits" };
  const { amplitudes, paulis } = await api.json("GET", `matrices/${matrix.id}/values`, { query, signal });
  // An object puts keys such as "10" before "01", whatever their order was.
  const pairs = paulis ? Object.entries(paulis) : Object.entries(amplitudes).sort(([one], [other]) => (one < other ? -1 : 1));
  return new Map(pairs.map(([label, value]) => [label, Array.isArray(value) ? value : [value, 0]]));
}

/** A list of {title, heads, rows, count}, where `rows` are the first of `count`. */
export async function loadOutcomes(api, matrix, job, signal) {
  const lists = [];
  const fetched = (path, query) => api.json("GET", `jobs/${job.id}/${path}`, { query, signal });
  if (job.links.words) {
    const { addresses, words } = await fetched("words");
    const rows = addresses.slice(0, MOST_LISTED_WORDS).map((address, at) => [address, words[at]]);
    lists.push({ title: "Words read", heads: ["address", "word"], rows, count: words.length });
  }
  if (job.links.statevector && !isComparable(matrix, job) && (isLabelled(matrix) || matrix.cell_count <= MOST_FETCHED_CELLS)) {
    const { bits, real: re, imag: im } = await fetched("statevector", { format: "bits" });
    const state = new Map(bits.map((label, at) => [label, [re[at], im[at]]]));
    const isState = job.options.operation === "state";
    lists.push(isState ? await compared(matrix, await labelled(api, matrix, signal), state) : amplitudes(state));
  }
  if (job.links.counts) {
    const counts = Object.entries((await fetched("counts")).counts);
    const rows = leading(counts, (count) => count).map(([outcome, count]) => [outcome, whole(count)]);
    lists.push({ title: "Commonest samples", heads: ["bits", "count"], rows, count: counts.length });
  }
  return lists;
}

const leading = (pairs, size) => [...pairs].sort(([, one], [, other]) => size(other) - size(one)).slice(0, MOST_LISTED);

const largest = (values) => leading(values, (value) => Math.hypot(...value));

/** Without the imaginary part that is only a float's rounding. */
const amplitude = ([re, im]) => complex(re, Math.abs(im) < 1e-12 * Math.abs(re) ? 0 : im);

function amplitudes(state) {
  const rows = largest(state).map(([bits, value]) => [bits, amplitude(value)]);
  return { title: "Largest amplitudes", heads: ["bits", "amplitude"], rows, count: state.size };
}

async function compared(matrix, values, state) {
  const { scale, norm } = await normOf(matrix, (visit) => [...values.values()].flat().forEach(visit));
  const rows = largest(values).map(([bits, value]) => {
    const got = state.get(bits) ?? [0, 0];
    const error = Math.hypot(...got.map((part, at) => part - (value[at] * scale) / norm));
    return [bits, complex(...value), amplitude(got), real(error, 2)];
  });
  return { title: "Largest amplitudes", heads: ["bits", "value", "amplitude", "error"], rows, count: values.size };
}

export function showOutcomes(lists) {
  const list = ({ title, heads, rows, count }) => {
    const heading = html("h3", {}, title, count > rows.length ? `, ${rows.length} of ${whole(count)}` : "");
    return html("div", {}, heading, html("div", { class: "scroller", tabindex: 0 }, listing(title, heads, rows)));
  };
  byId("outcomes").replaceChildren(...lists.map(list));
}
