// Stepping through the registers that the simulator held after each stage.

import { byId, html, setUsable } from "./dom.js";
import { Faults, spoiledIn } from "./faults.js";
import { complex, real, scaled } from "./numbers.js";
import { Tree } from "./tree.js";

const MOST_DRAWN_CELLS = 64;

/** A sentence, or null if this job can be stepped through. */
export function whyNoTrace(matrix, { backend, qram = "bucket_brigade", operation = "state", simulate = true, faults }) {
  if (faults) return "Leave faults empty to step through it, and place them on the tree.";
  if (2 ** matrix.address_qubits > MOST_DRAWN_CELLS) return `The tree is drawn for up to ${MOST_DRAWN_CELLS} entries.`;
  if (matrix.layout !== "dense") return "The drawing is of the whole tree. Choose the dense layout to step through it.";
  if (!qram.endsWith("_brigade")) return "The drawing is of queries through routers. Choose the qram bucket_brigade to step through it.";
  if (matrix.method === "amplification") return "The drawing is of a tree of sums. Choose the method u2cr or angles to step through it.";
  if (operation !== "state" || !simulate) return "Simulate the operation state to step through it.";
  if (backend === "aer") return "Aer cannot be read between stages. Choose the sparse simulator to step through it.";
  return null;
}

export async function loadTrace(api, matrix, job, signal) {
  if (!job.links.trace) return null;
  const [{ steps }, { items }] = await Promise.all([
    api.json("GET", `jobs/${job.id}/trace`, { signal }),
    api.json("GET", `matrices/${matrix.id}/cells`, { query: { limit: MOST_DRAWN_CELLS }, signal }),
  ]);
  return { steps, cells: items };
}

/** `rerun` takes faults, and a function for the trace and the noise figures that they give. */
export function showTrace(matrix, job, resources, trace, rerun) {
  const { qram, operation } = job.options;
  byId("steps").hidden = 2 ** matrix.address_qubits > MOST_DRAWN_CELLS || qram === "none" || operation !== "state";
  byId("trace").hidden = byId("stepper").hidden = !trace;
  byId("no-trace").textContent = trace ? "" : whyNoTrace(matrix, job.options);
  if (!trace) return;
  const { steps: faultless, cells } = trace;
  let steps = faultless;
  const faults = new Faults(cells.length - 1, resources);
  const spoiledAt = (index) => (steps === faultless ? [] : spoiledIn(steps[index], faultless[index]));
  const words = wordsOf(matrix, cells);
  const tree = new Tree(cells.map((cell) => words.map(({ name, read }) => [name, read(cell[name], cell.address)])));
  const isTapped = job.options.qram === "tapped_brigade";
  const slider = byId("step");

  function show(index) {
    const step = steps[index];
    if (!step) return;
    const heading = `Step ${index + 1} of ${steps.length}: ${step.stage}${step.level ? `, level ${step.level}` : ""}`;
    slider.value = index;
    slider.setAttribute("aria-valuetext", heading);
    setUsable(byId("previous"), index > 0);
    setUsable(byId("next"), index < steps.length - 1);
    byId("step-text").replaceChildren(html("strong", {}, heading), explanation(step, matrix));
    const isQuery = step.stage === "retrieve" || step.stage === "clear";
    const spoiled = spoiledAt(index);
    tree.light(cellsRead(step), isQuery ? (step.level ? step.level - 1 : matrix.address_qubits) : null, isTapped);
    tree.mark(faults.struckBy(faultless[index].layer), [...cellsRead({ ...step, branches: spoiled }).keys()]);
    byId("registers").replaceChildren(registers(step, matrix, words, spoiled));
  }

  function adopt(placed, found, noise) {
    [faults.placed, steps] = [placed, found];
    faults.tell(noise, steps.at(-1), faultless.at(-1));
    show(slider.valueAsNumber);
  }

  function placeFault() {
    const placed = faults.withChosen(faultless[slider.valueAsNumber].layer);
    rerun(placed.map(({ fault }) => fault), (found, noise) => adopt(placed, found.steps, noise));
  }

  tree.element.onclick = ({ target }) => {
    if (!target.dataset.node) return;
    byId("fault-router").value = target.dataset.node;
    placeFault();
  };
  byId("place-fault").onclick = placeFault;
  byId("clear-faults").onclick = () => {
    byId("place-fault").focus();
    adopt([], faultless, null);
  };

  byId("tree").replaceChildren(tree.element);
  slider.max = steps.length - 1;
  slider.oninput = () => show(slider.valueAsNumber);
  byId("previous").onclick = () => show(slider.valueAsNumber - 1);
  byId("next").onclick = () => show(slider.valueAsNumber + 1);
  show(0);
}

/** A cell's words: the register that each is read into, and what it stands for in the cell at an address. */
function wordsOf(matrix, cells) {
  const widthAt = (address) => matrix.precisions?.[31 - Math.clz32(address)] ?? matrix.precision;
  const sum = (word, address) => scaled(word, cells[address].exponent);
  const angle = (word, address) => `${real(word / (2 ** widthAt(address) - 1), 3)}π`;
  const phase = (word) => `${real((2 * word) / 2 ** matrix.precision, 3)}π`;
  const word = (name, register, read) => ({ name, register, read });
  return [
    ...(matrix.method === "angles" ? [word("angle", "l", angle)] : [word("left", "l", sum), word("right", "r", sum)]),
    matrix.dtype === "complex" ? word("phase", "s", phase) : word("sign", "s", String),
  ];
}

/** Until the shift, `a` is the address of the cell that a branch reads. */
function cellsRead({ stage, branches }) {
  const reads = new Map();
  if (stage === "shift") return reads;
  for (const { a, real: re, imag: im } of branches) reads.set(a, (reads.get(a) ?? 0) + re * re + im * im);
  return reads;
}

function explanation({ stage, level }, matrix) {
  const last = matrix.dtype === "complex" ? "phase" : "sign";
  if (level === null) {
    return {
      retrieve: `A query through the whole tree reads each entry's ${last} into s.`,
      phase: `s gives each amplitude its ${last}.`,
      clear: "The same query clears s, and v returns to 0. The state is in a alone.",
    }[stage];
  }
  const byAngle = matrix.method === "angles";
  const cells = level === 1 ? "cell 1" : `cells ${2 ** (level - 1)} to ${2 ** level - 1}`;
  return {
    retrieve: `A query to ${cells} reads ${byAngle ? "an angle into l" : "two sums into l and r"}.`,
    rotate: byAngle ? "v is rotated by the angle in l." : "U2CR splits each branch on v, in the ratio √l to √r.",
    clear: `The same query again returns ${byAngle ? "l" : "l and r"} to 0.`,
    shift: "v is shifted into a, so that each branch moves on to its child.",
  }[stage];
}

function registers({ branches }, matrix, words, spoiled) {
  const amplitudes = branches.length > 1 ? `${branches.length} amplitudes` : "amplitude";
  const heads = [amplitudes, "a (address)", "v", ...words.map(({ name, register }) => `${register} (${name})`)];
  const row = (branch) => {
    const address = `${branch.a.toString(2).padStart(matrix.address_qubits, "0")} = ${branch.a}`;
    const stored = words.map(({ register, read }) => {
      const word = branch[register];
      return word === 0 || read === String ? String(word) : `${word} → ${read(word, branch.a)}`;
    });
    const amplitude = complex(branch.real, matrix.dtype === "complex" ? branch.imag : 0);
    return html("tr", { class: spoiled.includes(branch) ? "spoiled" : "" }, ...[amplitude, address, branch.v, ...stored].map((text) => html("td", {}, text)));
  };
  const head = html("thead", {}, html("tr", {}, ...heads.map((text) => html("th", { scope: "col" }, text))));
  return html("table", { "aria-label": "One row for each branch" }, head, html("tbody", {}, ...branches.map(row)));
}
