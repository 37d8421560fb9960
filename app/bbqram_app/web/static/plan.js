// The plan: the circuits that are worth running, as a table and as plots.

import { byId, html } from "./dom.js";
import { brief, duration, real, rounded } from "./numbers.js";
import { numbered, plot } from "./plot.js";

const MERITS = {
  t_count: "fewest T gates",
  qubits: "fewest qubits",
  depth: "least depth",
  cx: "fewest CX",
  qubit_seconds: "smallest bill",
};
const COLUMNS = {
  t_count: ["T gates", brief],
  qubits: ["Logical qubits", brief],
  depth: ["Depth", brief],
  cx: ["CX gates", brief],
  physical_qubits: ["Physical qubits", brief],
  seconds: ["Machine time", duration],
  qubit_seconds: ["Qubit-seconds", rounded],
};

/** `run` takes an item, and says whether it has started. */
export function showPlan({ tolerance, operation = "state" }, items, run) {
  const promise = tolerance ? `Each prepares the ${operation.replace("_", " ")} within an L2 error of ${real(tolerance)}.` : "Each is exact.";
  byId("plan-about").textContent = `${promise} The figures are upper bounds; the last three are the bill on a surface code.`;
  const heads = ["Circuit", ...Object.values(COLUMNS).map(([title]) => title)];
  byId("plan-head").replaceChildren(html("tr", {}, ...heads.map((title) => html("th", { scope: "col" }, title)), html("td", {})));
  byId("plan-rows").replaceChildren(...items.map(row));
  const show = (id, across, up, x, y) => {
    const points = pointsOf(items, (item) => [item[x], item[y]]);
    byId(id).replaceChildren(...(points.length ? [plot(across, up, points)] : []));
  };
  show("plan-plot", { title: "logical qubits" }, { title: "T gates" }, "qubits", "t_count");
  const seconds = { title: "seconds on the machine", least: 1e-9, text: (value) => real(value, 1) };
  show("bill-plot", { title: "physical qubits" }, seconds, "physical_qubits", "seconds");

  const twins = ({ target }) => document.querySelectorAll(`[data-item="${target.closest("[data-item]")?.dataset.item}"]`);
  for (const card of [byId("plan"), byId("tradeoff")]) {
    card.onclick = (event) => {
      const elements = twins(event);
      if (!elements.length || !run(items[elements[0].dataset.item])) return;
      unchoose();
      for (const element of elements) element.classList.add("chosen");
    };
    card.onpointerover = card.onpointerout = (event) => {
      for (const element of twins(event)) element.classList.toggle("pointed", event.type === "pointerover");
    };
  }
  byId("plan").hidden = false;
}

export function unchoose() {
  for (const element of document.querySelectorAll("[data-item].chosen")) element.classList.remove("chosen");
}

/** For a plot, of the items that have both of the figures that `place` gives. */
export const pointsOf = (items, place) =>
  items.flatMap((item, index) => {
    const [x, y] = place(item);
    const title = `${item.job.qram}: ${optionsOf(item).join(", ")}`;
    return (x ?? null) === null || (y ?? null) === null ? [] : [{ x, y, mark: numbered(index, item.job.qram, title) }];
  });

/** All that tells an item from the others of its QRAM. */
function optionsOf({ matrix, job }) {
  const { qram, operation, simulate, method, layout, ...others } = { ...matrix, ...job };
  const named = Object.entries(others).map(([name, value]) => `${name}\u00a0${typeof value === "object" ? "as given" : value}`);
  return [method, ...(layout === "dense" ? [] : [layout]), ...named];
}

function row(item, index) {
  const figure = ([name, [title, text]]) =>
    html("td", { class: item.best_for.includes(name) ? "best" : "", "data-title": title }, (item[name] ?? null) === null ? "–" : text(item[name]));
  const merits = item.best_for.map((name) => MERITS[name] ?? name);
  if (item.matrix.method === "u2cr" && item.job.qram === "bucket_brigade") merits.push("the paper's");
  const remarks = [];
  if (item.job.simulate === false) remarks.push("too large to simulate");
  if (item.job.fidelity) remarks.push("its fit may take far fewer CX");
  if (item.memory === "separate") remarks.push(`plus a separate QRAM with an error rate of ${real(item.qram_error_rate, 2)}`);
  const name = html("strong", {}, html("span", { class: "mark" }, index + 1), `qram ${item.job.qram}`);
  return html(
    "tr",
    { "data-qram": item.job.qram, "data-item": index },
    html(
      "th",
      { scope: "row" },
      html("div", { class: "named" }, name, ...merits.map((merit) => html("span", { class: "merit" }, merit))),
      html("div", { class: "differs" }, [...optionsOf(item), ...remarks].join(" · ")),
    ),
    ...Object.entries(COLUMNS).map(figure),
    html("td", {}, html("button", { type: "button", "aria-label": `Run circuit ${index + 1}` }, "Run")),
  );
}
