// The counts of a circuit, and its bill on a surface code.

import { byId, definitions, html } from "./dom.js";
import { brief, counted, duration, percent, real, rounded, whole } from "./numbers.js";

export const gateCount = ({ gates }) => Object.values(gates).reduce((sum, count) => sum + BigInt(count), 0n);

export const bounded = (exact, text) => (exact ? text : `≤ ${text}`);

const figures = (counts, exact) =>
  definitions(Object.entries(counts).map(([name, count]) => [name, bounded(exact, brief(count))]));

const group = (title, rows) => html("div", {}, html("h3", {}, title), html("dl", {}, ...rows));

export function showResources(resources) {
  const { exact, qubits, u2cr, query, qpu } = resources;
  const cost = { "Qubits as built": qubits.total, "Gates as built": gateCount(resources), Toffolis: resources.toffoli };
  Object.assign(cost, { Rotations: resources.rotations, "T gates with no measurement": resources.t_count });
  byId("cost").replaceChildren(...figures(cost, exact));
  const groups = {
    "Qubits by role": {
      Address: qubits.address,
      Working: qubits.working,
      Arithmetic: qubits.arithmetic,
      QRAM: qubits.qram,
      "All but the QRAM": qpu.qubits,
    },
    Blocks: {
      Queries: resources.queries,
      ...(Number.isInteger(resources.rounds) && { "Rounds of amplification": resources.rounds }),
      ...(query && { "Costliest query, depth": query.depth, "Costliest query, Toffolis": query.toffoli }),
      ...(u2cr && { "One U2CR, depth": u2cr.depth, "One U2CR, Toffolis": u2cr.toffoli }),
      "Toffolis outside the QRAM": qpu.toffoli,
    },
    "Gates by kind": resources.gates,
  };
  byId("breakdown").append(...Object.entries(groups).map(([title, counts]) => group(title, figures(counts, true))));
}

export function showFaultTolerant(cost) {
  const counts = figures({ "T gates": cost.t_count, Measurements: cost.measurements }, cost.exact);
  const depths = figures({ "Clifford gates": cost.cliffords, "T-depth": cost.t_depth, "Depth in all": cost.depth }, cost.exact_depth);
  byId("breakdown").prepend(group("The fault-tolerant view", [...counts, ...depths]));
}

export function showBill(bill) {
  const factories = bill.factory ? `T states come from ${whole(bill.factories)} × ${bill.factory}.` : "It needs no T state.";
  const source = bill.exact ? "" : " The logical counts behind it are upper bounds.";
  byId("bill-about").textContent = `${counted(bill.steps, "logical step")} on ${counted(bill.tiles, "tile")}. ${factories}${source}`;
  const device = bill.qram_qubits
    ? [
        ["Bare qubits of the QRAM", brief(bill.qram_qubits)],
        ["Time in its queries", duration(bill.qram_seconds)],
        ["Error rate that it needs", real(bill.qram_error_rate, 2)],
      ]
    : [];
  const tiles = [
    ["Qubit-seconds", rounded(bill.qubit_seconds)],
    ["Code distance", bill.distance],
    ["Chance of failure", `≤ ${real(bill.failure, 2)}`],
    ...device,
  ];
  const uses = Object.entries(bill.qubits);
  const part = ([use, count]) => {
    const element = html("span", { "data-use": use });
    element.style.flexGrow = (1000 * count) / bill.physical_qubits;
    return element;
  };
  const key = ([use, count]) => html("li", { "data-use": use }, `${use}: ${brief(count)} (${percent(count / bill.physical_qubits)})`);
  byId("bill-figures").replaceChildren(
    html("dl", { class: "tiles" }, ...definitions(tiles)),
    html("h3", {}, `What its ${brief(bill.physical_qubits)} physical qubits are spent on, for ${duration(bill.seconds)}`),
    html("div", { class: "shares" }, ...uses.map(part)),
    html("ul", { class: "uses" }, ...uses.map(key)),
  );
}
