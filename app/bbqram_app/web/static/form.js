// The options: where each stands, which go together, and what each request takes of them.

import { loadDeclarations } from "./declarations.js";
import { byId } from "./dom.js";
import { Fields } from "./fields.js";

// The page sets these itself.
const NOT_ASKED = ["matrix_id", "trace"];
const GOAL = ["tolerance", "max_qubits", "operation", "addresses", "input", "coupling"];
const SIMULATION = ["backend", "simulate", "shots", "seed", "name"];
const ONLY_WITH_NO_QRAM = ["fidelity", "coupling", "search"];
// Any other option, a new one too, stands with the rest of its request's.
const HOMES = { job: "circuit", matrix: "circuit", plan: "goal" };
const USUAL_TOLERANCE = "1e-3";

export class Form {
  fields = new Fields();
  /** The names of each request's options, once `load` has ended. */
  names = null;
  #loading = null;

  /** `changed` takes the name of an option that the user has changed. */
  constructor(changed) {
    document.addEventListener("input", ({ target }) => target.name && this.#follow(target));
    document.addEventListener("change", ({ target }) => target.name && changed(target.name));
  }

  /** After a failure, the next call tries again. */
  load(api) {
    this.#loading ??= loadDeclarations(api).then(
      (declarations) => this.#build(declarations),
      (error) => {
        this.#loading = null;
        throw error;
      },
    );
    return this.#loading;
  }

  #build(declarations) {
    const all = Object.entries(declarations).flatMap(([request, options]) => options.map((option) => ({ ...option, request })));
    const asked = all.filter(({ name }) => !NOT_ASKED.includes(name));
    const place = (names, home) => names.forEach((wanted) => this.fields.add(asked.find(({ name }) => name === wanted), byId(home)));
    place(GOAL, "goal-fields");
    place(SIMULATION, "simulation-fields");
    place(["qram", "method", "precision", "fidelity", "search"], "circuit-fields");
    place(["table", "probabilities", "columns"], "reading-fields");
    place(["view", "format"], "download-fields");
    place([...declarations.noise.map(({ name }) => name), "faults"], "noise-fields");
    for (const option of asked) this.fields.add(option, byId(`${HOMES[option.request] ?? option.request}-fields`));
    const namesOf = (wanted) => asked.filter(({ request }) => request === wanted).map(({ name }) => name);
    this.names = Object.fromEntries(Object.keys(declarations).map((request) => [request, namesOf(request)]));
    this.#refresh();
  }

  /** Where one option needs or rules out another, that one follows. So no field is ever passed over in silence. */
  #follow({ name, value }) {
    const { fields } = this;
    const is = (other, wanted) => fields.control(other).value === wanted;
    if (name === "tolerance") fields.withdraw(this.#chosenByAPlan);
    if (name === "tolerance" && value && !this.isLookup) fields.set("precision", null);
    if (name === "precision" && value && !this.isLookup) fields.set("tolerance", null);
    // The precision that a plan chose would not meet the tolerance in other cells.
    if (["method", "layout", "scaling"].includes(name) && fields.isSet("tolerance")) fields.set("precision", null);
    if (name === "operation") fields.withdraw(this.#chosenByAPlan);
    if (name === "operation" && this.isLookup !== is("method", "words")) fields.set("method", this.isLookup ? "words" : null);
    if (name === "method" && this.isLookup !== is("method", "words")) fields.set("operation", this.isLookup ? null : "lookup");
    if (ONLY_WITH_NO_QRAM.includes(name) && fields.isSet(name)) fields.set("qram", "none");
    if (name === "qram" && value !== "none") for (const other of ONLY_WITH_NO_QRAM) fields.set(other, null);
    this.#refresh();
  }

  /** Shows only the options that the operation has, and marks each fold that hides one that is set. */
  #refresh() {
    const { fields, isLookup } = this;
    const operation = fields.control("operation").value;
    const input = ["rows", "block_encoding"].includes(operation);
    const applies = { input, addresses: isLookup, tolerance: !isLookup, coupling: operation === "state" };
    for (const [name, shown] of Object.entries(applies)) fields.control(name).parentElement.hidden = !shown;
    for (const fold of document.querySelectorAll("details")) {
      const count = [...fold.querySelectorAll("[name]")].filter(({ name }) => fields.isSet(name)).length;
      fold.firstElementChild.dataset.set = count || "";
    }
  }

  get #shapingTheCircuit() {
    return this.names.job.filter((name) => ![...SIMULATION, "faults", "addresses", "input"].includes(name));
  }

  get #chosenByAPlan() {
    const ofTheCircuit = [...this.names.matrix, ...this.#shapingTheCircuit];
    return [...ofTheCircuit.filter((name) => ![...GOAL, ...SIMULATION].includes(name)), "max_qubits", "epsilon", "view"];
  }

  get isLookup() {
    return this.fields.control("operation").value === "lookup";
  }

  /** Fills in options that suit the data, until other data comes. */
  suggest(values) {
    for (const [name, value] of Object.entries(values)) this.fields.suggest(name, value);
    this.#refresh();
  }

  /** Shows the options of a plan's item, so that the next run is that item. */
  adopt({ matrix, job, epsilon, memory, tolerance }) {
    // The plan's T gates are those of this view. A circuit with no ancilla is for today's devices.
    const chosen = { ...matrix, ...job, epsilon, memory, tolerance, view: job.qram === "none" ? null : "fault_tolerant" };
    const names = new Set([...this.#chosenByAPlan, ...Object.keys(chosen), "operation", "coupling"]);
    this.fields.withdraw(["simulate"]);
    this.suggest(Object.fromEntries([...names].map((name) => [name, chosen[name]])));
  }

  /** Takes back all that was chosen for the data before. */
  startAfresh(keepsReading) {
    this.fields.withdraw(Object.values(this.names).flat());
    if (!keepsReading) for (const name of this.names.reading) this.fields.set(name, null);
    this.#refresh();
  }

  /** A plan needs a tolerance, and starts from the user's own options, not from its last item's. */
  readyForPlan() {
    this.fields.withdraw(["max_qubits", "memory"]);
    if (!this.isLookup && !this.fields.isSet("tolerance")) {
      this.fields.set("tolerance", USUAL_TOLERANCE);
      this.fields.set("precision", null);
    }
    this.#refresh();
  }

  values(request) {
    return this.fields.values(this.names[request]);
  }

  /** Both a tolerance and a precision are set only when a plan chose the one for the other. */
  get matrix() {
    const { tolerance, ...others } = this.values("matrix");
    return "precision" in others ? others : this.values("matrix");
  }

  get job() {
    const noise = this.values("noise");
    // A channel that is left over from an earlier run asks for no noise by itself.
    return { ...this.values("job"), ...("gate" in noise || "idle" in noise ? { noise } : {}) };
  }

  get estimate() {
    return { ...this.matrix, ...this.fields.values(this.#shapingTheCircuit), ...this.values("estimate") };
  }
}
