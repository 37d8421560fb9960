// Fetching the three views of a circuit's cost. Rotations take a moment to synthesise, so the page does not wait.

import { byId, html } from "./dom.js";
import { brief, duration, real } from "./numbers.js";
import { bounded, showBill, showFaultTolerant, showResources } from "./resources.js";
import { fillTiles } from "./summary.js";

let counting = null;

export const stopCounting = () => counting?.abort();

/** `fetchView` takes a query and a signal. `variant` is `inverse` and `controls`, and `machine` the bill's options. */
export async function showCosts(fetchView, { epsilon, ...variant }, machine) {
  stopCounting();
  const { signal } = (counting = new AbortController());
  const synthesis = epsilon === undefined ? variant : { ...variant, epsilon };
  const tell = (sentence) => (byId("t-note").textContent = sentence);

  /** `show` gives the texts of the tiles. */
  async function view(query, tiles, show, refused) {
    const fill = (texts) => fillTiles(Object.fromEntries(tiles.map((tile, at) => [tile, texts[at]])));
    fill(["…", "…"]);
    try {
      const cost = await fetchView(query, signal);
      if (!signal.aborted) fill(show(cost));
    } catch (error) {
      if (signal.aborted) return;
      fill(["–", "–"]);
      refused(error.message);
    }
  }

  function built(cost) {
    showResources(cost);
    return [cost.depth, cost.cx].map((count) => ((count ?? null) === null ? "–" : bounded(cost.exact, brief(count))));
  }

  function faultTolerant(cost) {
    showFaultTolerant(cost);
    const which = Object.entries(variant).map(([name, value]) => ` All costs are with ${name} ${value}.`).join("");
    tell(`T gates and logical qubits are those of the view fault_tolerant, which adds at most ${real(cost.epsilon, 3)} to the error.${which}`);
    return [cost.t_count, cost.qubits].map((count) => bounded(cost.exact, brief(count)));
  }

  function physical(bill) {
    showBill(bill);
    const device = bill.qram_qubits ? ` + ${brief(bill.qram_qubits)} bare` : "";
    return [brief(bill.physical_qubits) + device, duration(bill.seconds)];
  }

  const unbilled = (reason) => byId("bill-figures").replaceChildren(html("p", { class: "notice" }, reason));
  for (const id of ["cost", "breakdown", "bill-about", "bill-figures"]) byId(id).replaceChildren();
  tell("Counting the T gates…");
  await Promise.all([
    view(variant, ["depth", "cx"], built, tell),
    view({ view: "fault_tolerant", ...synthesis }, ["t_count", "qubits"], faultTolerant, tell),
    view({ view: "physical", ...synthesis, ...machine }, ["physical_qubits", "seconds"], physical, unbilled),
  ]);
}
