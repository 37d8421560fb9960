// A drawing of a small circuit with no ancilla, made from its export.

import { byId, range, svg } from "./dom.js";
import { counted, real, whole } from "./numbers.js";
import { gateCount } from "./resources.js";

const MOST_QUBITS = 16;
const MOST_GATES = 400;
const [ROW, MARGIN, WIDE, NARROW] = [40, 64, 50, 24];

/** The first gates, each {name, angles, qubits}; or null if the circuit is not one to draw. */
export async function loadGates(api, job, resources, signal) {
  if (job.options.qram !== "none" || resources.qubits.total > MOST_QUBITS) return null;
  const response = await api.send("GET", `jobs/${job.id}/circuit`, { signal });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let text = "";
  for (let piece; text.length < 100 * MOST_GATES && !(piece = await reader.read()).done; ) text += piece.value;
  await reader.cancel();
  const lines = [...text.matchAll(/^(\w+)(?:\((.*)\))? (addr\[.*\]);$/gm)].slice(0, MOST_GATES);
  return lines.map(([, name, angles, qubits]) => ({ name, angles: angles?.split(",") ?? [], qubits: qubits.match(/\d+/g).map(Number) }));
}

export function showDrawing(gates, resources) {
  byId("circuit").hidden = !gates;
  if (!gates) return;
  const [count, total] = [resources.qubits.total, gateCount(resources)];
  const shown = gates.length === MOST_GATES && total > MOST_GATES ? `The first ${MOST_GATES} of ${whole(total)} gates` : counted(gates.length, "gate");
  byId("drawing-note").textContent = `${shown} on ${counted(count, "qubit")}, as in the download. Angles are in radians.`;
  // A gate stands as far left as the wires that it spans allow.
  const free = range(count).map(() => MARGIN);
  const drawn = gates.map((gate) => {
    const [low, high] = [Math.min(...gate.qubits), Math.max(...gate.qubits)];
    const width = gate.qubits.length > 1 && !gate.angles.length ? NARROW : WIDE;
    const left = Math.max(...free.slice(low, high + 1));
    free.fill(left + width, low, high + 1);
    return symbol(gate, left + width / 2, low, high);
  });
  const [width, height] = [Math.max(...free) + 16, count * ROW];
  const wires = range(count).flatMap((qubit) => [
    svg("text", { class: "name", x: 0, y: wire(qubit) + 4 }, `addr[${qubit}]`),
    svg("line", { class: "wire", x1: MARGIN - 6, x2: width, y1: wire(qubit), y2: wire(qubit) }),
  ]);
  byId("drawing").replaceChildren(svg("svg", { width, height, role: "img", "aria-label": shown }, ...wires, ...drawn));
}

const wire = (qubit) => (qubit + 0.5) * ROW;

const radians = (angle) => real(angle, Math.abs(angle) < 0.1 ? 1 : Math.abs(angle) < 1 ? 2 : 3);

function symbol({ name, angles, qubits }, x, low, high) {
  const controls = qubits.slice(0, -1);
  const [kind, y] = [name.slice(controls.length), wire(qubits.at(-1))];
  const dot = (at) => svg("circle", { class: "control", cx: x, cy: at, r: 4 });
  let target = [
    svg("rect", { x: x - WIDE / 2 + 3, y: y - 16, width: WIDE - 6, height: 32, rx: 5 }),
    svg("text", { class: "kind", x, y: angles.length ? y - 2 : y + 4 }, kind.toUpperCase()),
    svg("text", { x, y: y + 11 }, angles.map(Number).map(radians).join()),
  ];
  if (controls.length && kind === "z") target = [dot(y)];
  if (controls.length && kind === "x") {
    target = [svg("circle", { cx: x, cy: y, r: 8 }), svg("path", { d: `M${x - 8} ${y}h16M${x} ${y - 8}v16` })];
  }
  const title = svg("title", {}, `${name}${angles.length ? `(${angles})` : ""} ${qubits}`);
  const link = svg("line", { x1: x, x2: x, y1: wire(low), y2: wire(high) });
  return svg("g", { class: "gate" }, title, link, ...controls.map(wire).map(dot), ...target);
}
