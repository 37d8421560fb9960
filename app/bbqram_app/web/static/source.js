// The user's data: choosing it, and storing it in the service.

import { byId, html, range } from "./dom.js";

const PAPER = { name: "The paper's example", text: "[[2.2, 3.1, -3.0, 1.2],\n [0.3, 1.0, 0.5, -2.5]]" };

const EXAMPLES = [
  {
    name: "A bell curve with no ancilla",
    text: range(32).map((at) => Math.exp(-(((at - 15.5) / 8) ** 2)).toFixed(4)).join(" "),
    options: { qram: "none", fidelity: 0.999, coupling: "line" },
  },
  { name: "A lookup table", text: "2 3 5 7 11 13 17 19", options: { operation: "lookup", method: "words", qram: "select_swap" } },
  { name: "A state of 100 qubits", text: `${"0".repeat(100)} 0.8\n${"10".repeat(50)} -0.6`, options: { method: "angles" } },
  { name: "A Pauli sum", text: "ZZI 1.0\nIZZ 1.0\nXII -0.5\nIXI -0.5\nIIX -0.5", options: { method: "angles" } },
];

export class Source {
  #stored = null;

  /** `bytes` is a File or a Blob. */
  constructor(api, bytes, name) {
    Object.assign(this, { api, bytes, name });
  }

  /** A matrix to run. */
  upload(options, signal) {
    // JSON may name its matrix itself, and a second name would be refused.
    const naming = /\.json(\.|$)/i.test(this.name) || !(this.bytes instanceof File) ? {} : { name: this.name };
    return this.#post({ ...naming, ...options }, signal);
  }

  /** The matrix that the preview and the plan read. It is kept until it is asked for with other options. */
  stored(options) {
    const key = String(new URLSearchParams(options));
    if (this.#stored?.key !== key) {
      this.release();
      const stored = (this.#stored = { key, matrix: this.#post(options) });
      stored.matrix.catch(() => (stored.key = null));
    }
    return this.#stored.matrix;
  }

  release() {
    this.#stored?.matrix.then(({ id }) => this.api.send("DELETE", `matrices/${id}`, { keepalive: true })).catch(() => {});
    this.#stored = null;
  }

  #post(query, signal) {
    return this.api.json("POST", "matrices", { query, body: this.bytes, signal });
  }
}

/** The examples stay at hand, under the pasted text. */
export function endWelcome() {
  byId("welcome").hidden = true;
  byId("paste").firstElementChild.textContent = "Paste text, or try an example";
  byId("paste").append(byId("examples"));
}

/** `choose` takes bytes and their name, and `tryOut` an example. */
export function watchForData(choose, tryOut) {
  const input = byId("file");
  const chooseFirst = ([file]) => file && choose(file, file.name);
  input.addEventListener("change", () => {
    chooseFirst(input.files);
    input.value = ""; // Or choosing the same file after editing it would go unnoticed.
  });
  // The whole page takes the file: a near miss would make the browser open it instead.
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      byId("drop").classList.toggle("over", type === "dragover");
      if (type === "drop") chooseFirst(event.dataTransfer.files);
    });
  }
  byId("read").onclick = () => choose(new Blob([byId("text").value]), "Pasted text");
  byId("example").onclick = () => tryOut(PAPER);
  for (const example of EXAMPLES) {
    const button = html("button", { type: "button" }, example.name);
    button.onclick = () => tryOut(example);
    byId("examples").append(button);
  }
}
