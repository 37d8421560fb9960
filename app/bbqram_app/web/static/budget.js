// What noise costs: the fidelity, and each part's share of the loss on a picture of the registers and the tree.

import { byLoss, css, inkOn } from "./colours.js";
import { byId, definitions, range, svg } from "./dom.js";
import { counted, nearOne, percent, real, whole } from "./numbers.js";

const WIDTH = 960;
const [DRAWING, LABELS, BARS, LONGEST_BAR] = [470, 495, 615, 220];
const MOST_DRAWN_ROUTERS = 64;
const PROCESSOR = ["address", "working", "arithmetic"];
const TREES = ["bucket_brigade", "tapped_brigade", "rotating_tree"];

export const withError = ({ fidelity, stderr }) => nearOne(fidelity, 4) + (stderr ? ` ± ${real(stderr, 2)}` : "");

export function showNoise(matrix, job, resources) {
  const noise = job.result?.noise;
  byId("noise").hidden = !noise;
  if (!noise) return;
  byId("noise-about").textContent = described(job.options, noise, resources);
  const { post_selected: kept, budget } = noise;
  byId("noise-figures").replaceChildren(
    ...definitions([
      ["Fidelity if all other qubits read 0", kept.fidelity === null ? "not known" : withError(kept)],
      ["Chance that they do", nearOne(kept.probability, 4)],
      ["Faults in a run", real(noise.mean_faults, 3)],
    ]),
  );
  const isHarmless = job.options.noise && !budget.length && !noise.trajectories_needed;
  byId("noise-doubt").textContent = [...doubts(noise), ...(isHarmless ? ["No loss was found to share out."] : [])].join(" ");
  byId("budget").hidden = byId("budget-note").hidden = !budget.length;
  byId("budget").replaceChildren(...(budget.length ? [picture(partsOf(budget, matrix, job, resources))] : []));
}

function described({ noise: rates, faults }, { trajectories }, { depth }) {
  if (!rates) return counted(faults.length, "placed fault");
  const { gate, idle, channel } = rates;
  return (
    `${typeof channel === "string" ? channel : JSON.stringify(channel)} · ${real(gate)} after a gate · ` +
    `${real(idle)} on an idle qubit, in each of ${counted(depth, "layer")} · ${whole(trajectories)} trajectories`
  );
}

/** What the trajectories cannot tell, and how many would. */
function doubts({ post_selected: kept, trajectories, trajectories_needed }) {
  const unknown = [
    ["where the loss is", trajectories_needed],
    ["the fidelity if all other qubits read 0", kept.trajectories_needed],
  ];
  return unknown
    .filter(([, needed]) => needed)
    .map(([what, needed]) => `${whole(trajectories)} trajectories cannot tell ${what}: about ${whole(needed)} would.`);
}

/** From the top of the picture down. One with a `depth` is a row of routers. */
function partsOf(budget, matrix, job, { qubits }) {
  const lossOf = (wanted) => budget.filter(wanted).reduce((sum, { infidelity }) => sum + infidelity, 0);
  const registers = PROCESSOR.filter((part) => qubits[part]).map((name) => ({
    name,
    text: `${name}: ${counted(qubits[name], "qubit")}`,
    loss: lossOf(({ part }) => part === name),
  }));
  const levels = budget.filter(({ part }) => part === "qram").sort((one, other) => one.level - other.level);
  const isTree = TREES.includes(job.options.qram) && matrix.layout !== "hashed";
  const memory = levels.map(({ level, infidelity }) => {
    if (level === null) return { name: "QRAM", text: `QRAM: ${counted(qubits.qram, "qubit")}`, loss: infidelity };
    if (isTree && level <= matrix.address_qubits) {
      return { name: `QRAM, level ${level}`, depth: level - 1, loss: infidelity };
    }
    const isCells = job.options.cells === "quantum" && level === levels.at(-1).level;
    const name = isCells ? "QRAM, cells" : `QRAM, level ${level}`;
    return { name, text: name, loss: infidelity };
  });
  return [...registers, ...memory];
}

function picture(parts) {
  const pitch = parts.length > 16 ? 18 : 26;
  const losses = parts.map(({ loss }) => Math.max(loss, 0));
  const [total, worst] = [losses.reduce((sum, loss) => sum + loss, 0), Math.max(...losses)];
  const middle = (index) => (index + 0.5) * pitch;
  const rows = parts.map((part, index) => {
    const [y, size] = [middle(index), worst && losses[index] / worst];
    const colour = byLoss(size);
    const share = `${percent(total && losses[index] / total)} · ${real(part.loss, 2)}`;
    return svg(
      "g",
      { class: "part", "data-part": part.name },
      ...(part.text ? box(part.text, y, pitch, colour) : routers(part.depth, y, pitch, colour)),
      svg("text", { x: LABELS, y: y + 4 }, part.name),
      svg("rect", { class: "share", x: BARS, y: y - 6, width: Math.max(1, size * LONGEST_BAR), height: 12, rx: 2 }),
      svg("text", { class: "figure", x: BARS + 8 + size * LONGEST_BAR, y: y + 4 }, share),
    );
  });
  const wires = parts.flatMap(({ depth }, index) => {
    const isChild = depth > 0 && parts[index - 1]?.depth === depth - 1 && 2 ** depth <= MOST_DRAWN_ROUTERS;
    const ends = (at) => ({ x1: across(at >> 1, depth - 1), y1: middle(index - 1), x2: across(at, depth), y2: middle(index) });
    return isChild ? range(2 ** depth).map((at) => svg("line", ends(at))) : [];
  });
  const told = parts.map(({ name }, index) => `${name} ${percent(total && losses[index] / total)}`).join("; ");
  const frame = { viewBox: `0 0 ${WIDTH} ${parts.length * pitch}`, role: "img", "aria-label": `Shares of the loss: ${told}` };
  return svg("svg", frame, ...wires, ...rows);
}

const across = (at, depth) => ((at + 0.5) / 2 ** depth) * DRAWING;

function box(text, y, pitch, colour) {
  const height = pitch - 4;
  return [
    svg("rect", { class: "qubits", x: 1, y: y - height / 2, width: DRAWING - 2, height, rx: 5, fill: css(colour) }),
    svg("text", { class: "inside", x: DRAWING / 2, y: y + 4, fill: inkOn(colour) }, text),
  ];
}

function routers(depth, y, pitch, colour) {
  if (2 ** depth > MOST_DRAWN_ROUTERS) return box("", y, pitch * 0.65, colour);
  const r = Math.min(pitch / 2 - 4, DRAWING / 2 ** depth / 2.4);
  return range(2 ** depth).map((at) => svg("circle", { class: "qubits", cx: across(at, depth), cy: y, r, fill: css(colour) }));
}
