// The headline figures of a run or an estimate, the one that was asked for first.

import { withError } from "./budget.js";
import { byId, html } from "./dom.js";
import { counted, duration, nearOne, real } from "./numbers.js";

// The tiles that `costs.js` fills, as their figures come.
const COSTS = {
  t_count: "T gates, fault-tolerant",
  qubits: "Logical qubits",
  depth: "Depth",
  cx: "CX gates",
  physical_qubits: "Physical qubits",
  seconds: "Time on the machine",
};

/** `merits` are the figures that the plan chose the circuit for, if it did. */
export function showRun(name, matrix, job, resources, merits) {
  const { qram, operation, fidelity: leastFidelity } = job.options;
  const { l2_error, fidelity, noise, leakage, seconds } = job.result ?? {};
  const about = [
    ...Object.entries({ operation, qram, method: matrix.method, layout: matrix.layout, precision: matrix.precision }).map((pair) => pair.join(" ")),
    `${counted(matrix.cell_count, "cell")} of ${matrix.cell_bits} bits`,
    ...(matrix.frobenius_norm === null || operation === "lookup" ? [] : [`‖A‖ = ${real(matrix.frobenius_norm)}`]),
  ];
  const figures = [
    ["noise", "Fidelity with noise", noise, withError],
    ["normalization", "Normalization", resources.normalization, (value) => real(value, 6)],
    ["l2_error", noise ? "L2 error without noise" : "L2 error", l2_error, (value) => real(value, 3)],
    ["fidelity", noise ? "Fidelity without noise" : "Fidelity", fidelity, (value) => nearOne(value, 6)],
    ["leakage", "Leakage", leakage, (value) => real(value, 2)],
    ["simulated", "Time to simulate", seconds, duration],
  ];
  const asked = [
    "noise",
    ...merits.flatMap((merit) => (merit === "qubit_seconds" ? ["physical_qubits", "seconds"] : merit)),
    ...(leastFidelity ? ["fidelity"] : []),
    ...(matrix.tolerance ? ["l2_error"] : []),
    ...(qram === "none" ? ["cx"] : []),
    "normalization",
  ];
  const known = figures.filter(([, , value]) => (value ?? null) !== null);
  show("Result:", name, about, known.map(([key, term, value, text]) => [key, term, text(value)]), asked);
  byId("ids").textContent = `Job ${job.id} on matrix ${matrix.id}`;
}

export function showEstimate(shape, options) {
  const given = Object.entries(options).map(([name, value]) => `${name} ${value}`);
  show("Estimate:", shape, ["Upper bounds for any data of this shape", ...given], [], ["physical_qubits", "seconds"]);
  byId("ids").textContent = "";
}

function show(kind, title, about, figures, asked) {
  byId("kind").textContent = kind;
  byId("title").textContent = title;
  byId("about").textContent = about.join(" · ");
  const rank = ([key]) => (asked.includes(key) ? asked.indexOf(key) : asked.length);
  const tiles = [...Object.entries(COSTS).map((pair) => [...pair, "…"]), ...figures].sort((one, other) => rank(one) - rank(other));
  const tile = ([key, term, text]) => html("div", {}, html("dt", {}, term), html("dd", { "data-figure": key }, text));
  byId("accuracy").replaceChildren(...tiles.map(tile));
  byId("accuracy").style.setProperty("--columns", tiles.length > 6 ? Math.ceil(tiles.length / 2) : 3);
}

export function fillTiles(texts) {
  for (const [key, text] of Object.entries(texts)) byId("accuracy").querySelector(`[data-figure="${key}"]`).textContent = text;
}
