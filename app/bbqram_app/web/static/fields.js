// One control for each declared option, under its name in HTTP, however many requests take it.

import { Problem } from "./api.js";
import { html } from "./dom.js";

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const EXAMPLES = {
  tolerance: "such as 1e-3",
  max_qubits: "any",
  fidelity: "such as 0.99",
  addresses: "all, or 0, 5, 7",
  shape: "such as 1, 2^40",
  faults: "a JSON list",
  epsilon: "1e-7",
};

export class Fields {
  #options = new Map();
  #controls = new Map();
  /** What the user had in each control that the page has since filled. */
  #displaced = new Map();

  /** An option that is here already stays where it is. */
  add(option, home) {
    const { name, help, choices } = option;
    if (this.#options.has(name)) return;
    const control = controlOf(option);
    this.#options.set(name, option);
    this.#controls.set(name, control);
    control.addEventListener("input", () => this.#displaced.delete(name));
    const offers = choices && !control.options ? [html("datalist", { id: `${name}-offers` }, ...optionsOf(choices))] : [];
    const label = html("label", { for: control.id }, name);
    const hint = html("p", { id: `${name}-help` }, help);
    home.append(html("div", { class: "field", title: help }, label, control, ...offers, hint));
  }

  control(name) {
    return this.#controls.get(name);
  }

  /** Whether it is in the form, and differs from its default. */
  isSet(name) {
    const control = this.control(name);
    const text = control.value.trim();
    return !control.parentElement.hidden && text !== "" && text !== String(this.#options.get(name).fallback);
  }

  /** Only what is set, so that the defaults stay the service's. */
  values(names) {
    const value = (name) => typed(this.control(name).value.trim(), this.#options.get(name));
    return Object.fromEntries(names.filter((name) => this.isSet(name)).map((name) => [name, value(name)]));
  }

  /** As if the user had typed it. Null is the default. */
  set(name, value) {
    const control = this.control(name);
    const shown = value ?? (control.options ? this.#options.get(name).fallback : null) ?? "";
    control.value = typeof shown === "object" ? JSON.stringify(shown) : shown;
    this.#displaced.delete(name);
  }

  /** Fills it until `withdraw`. */
  suggest(name, value) {
    const own = this.#displaced.get(name) ?? this.control(name).value;
    this.set(name, value);
    this.#displaced.set(name, own);
  }

  withdraw(names) {
    for (const name of names) if (this.#displaced.has(name)) this.set(name, this.#displaced.get(name));
  }
}

const optionsOf = (choices, chosen) => choices.map((choice) => new Option(choice, choice, choice === chosen, choice === chosen));

function controlOf({ name, types, choices, fallback }) {
  const shared = { name, id: `${name}-option`, "aria-describedby": `${name}-help` };
  if (choices && types.length === 1) {
    return html("select", shared, ...(fallback === null ? [new Option("automatic", "")] : []), ...optionsOf(choices, fallback));
  }
  const placeholder = EXAMPLES[name] ?? (fallback > 0 && fallback < 0.01 ? fallback.toExponential() : fallback) ?? "";
  return html("input", { ...shared, ...(choices && { list: `${name}-offers` }), placeholder, autocomplete: "off", spellcheck: false });
}

/** What is not of its type stays text, for the service to refuse by name. */
function typed(text, { name, types, choices }) {
  if (types.includes("boolean")) return text === "true";
  const isStructured = types.includes("array") || types.includes("object");
  if (isStructured && /^(\[\s*)?\{|^\[\s*\[/.test(text)) return parsed(text, name);
  if (isStructured && !choices) return text.split(/[\s,;×x[\]"]+/).filter(Boolean).map((item) => integer(item, true));
  if (types.includes("integer")) return integer(text, types.includes("string"));
  return types.includes("number") && NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : text;
}

/** It may be written as a power of two. A wide one travels as decimal text where the service takes that. */
function integer(text, mayBeText) {
  const power = text.match(/^2\^(\d{1,4})$/);
  if (!power && !/^\d+$/.test(text)) return NUMBER.test(text) && Math.abs(text) < 2 ** 53 ? Number(text) : text;
  const value = power ? 1n << BigInt(power[1]) : BigInt(text);
  return mayBeText && value >= 2n ** 53n ? String(value) : value;
}

function parsed(text, name) {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Problem(`${name} is not valid JSON: ${error.message}.`);
  }
}
