// CX gates against fidelity, for the data in hand: the plan's bounds, and what the runs measured.

import { byId, listing, svg } from "./dom.js";
import { nearOne, real, whole } from "./numbers.js";
import { pointsOf } from "./plan.js";
import { plot } from "./plot.js";

export const FITTED_FIDELITIES = [0.9, 0.99, 0.999];

// Nearer to 1 than this, fidelities differ only by rounding.
const LEAST_LOSS = 1e-9;
const FIDELITY = {
  title: "fidelity",
  least: LEAST_LOSS,
  most: 1,
  reversed: true,
  text: (loss) => (loss === LEAST_LOSS ? "exact" : loss < 1e-3 ? `1 − ${real(loss, 1)}` : real(1 - loss)),
};

export class Tradeoff {
  #items = [];
  #runs = new Map();

  constructor() {
    byId("fit").textContent = `Fit at ${FITTED_FIDELITIES.join(", ")}`;
    this.#show();
  }

  bound(items) {
    this.#items = items;
    this.#show();
  }

  measure({ options: { qram, coupling, operation }, result }, { cx }) {
    if (operation !== "state" || (result?.fidelity ?? null) === null) return;
    const name = `qram ${qram}${coupling === "all" ? "" : `, coupling ${coupling === "line" ? coupling : "as given"}`}`;
    this.#runs.set([name, cx, result.fidelity].join(), { name, qram, cx, fidelity: result.fidelity });
    this.#show();
  }

  #show() {
    const runs = [...this.#runs.values()].sort((one, other) => one.cx - other.cx);
    const hasNoAncilla = [...runs, ...this.#items.map(({ job }) => job)].some(({ qram }) => qram === "none");
    byId("tradeoff").hidden = !hasNoAncilla;
    if (!hasNoAncilla) return;
    const points = [...runs.map(measured), ...pointsOf(this.#items, ({ fidelity, cx }) => [1 - fidelity, cx])];
    byId("cx-plot").replaceChildren(plot(FIDELITY, { title: "CX gates" }, points));
    const rows = runs.map(({ name, cx, fidelity }) => [name, whole(cx), nearOne(fidelity, 5)]);
    byId("measured").replaceChildren(rows.length ? listing("Measured circuits", ["circuit", "CX gates", "fidelity"], rows) : "");
  }
}

function measured({ name, qram, cx, fidelity }) {
  const title = svg("title", {}, `${name}: ${whole(cx)} CX gates at a fidelity of ${nearOne(fidelity, 5)}`);
  const mark = svg("g", { class: "measured", "data-qram": qram }, title, svg("path", { d: "M-7 0 0-7 7 0 0 7z" }));
  return { x: 1 - fidelity, y: cx, mark };
}
