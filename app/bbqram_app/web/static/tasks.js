// One task at a time: its progress, its Cancel button, its error, and the service's warnings meanwhile.

import { Problem } from "./api.js";
import { byId, html, setUsable } from "./dom.js";

const HEALTH_SECONDS = 3;
const STARTERS = ["start", "compare", "estimate", "fit", "place-fault"];

export class Tasks {
  #running = null;
  #ended = null;
  #last = null;

  constructor(api) {
    this.api = api;
    byId("cancel").onclick = () => this.#running?.abort();
    this.#checkHealth();
    setInterval(() => (this.#running || byId("warnings").firstChild) && this.#checkHealth(), 1000 * HEALTH_SECONDS);
  }

  /** The task takes the signal of the Cancel button. Says whether it has started. */
  start(task) {
    if (this.#running) return false;
    const [controller, starter] = [new AbortController(), document.activeElement];
    this.#last = task;
    byId("error").textContent = "";
    this.#setRunning(controller);
    this.#ended = task(controller.signal)
      .catch((error) => {
        // A cancellation that itself failed is a Problem, and is told like any other.
        if (controller.signal.aborted && !(error instanceof Problem)) report("Cancelled.");
        else showError(error);
      })
      .finally(() => {
        controller.abort(); // Ends any download that a failure left open.
        if (document.activeElement === byId("cancel")) (starter.checkVisibility() ? starter : byId("start")).focus();
        this.#setRunning(null);
      });
    return true;
  }

  /** Cancels the task, if there is one, and waits for its end. */
  async stop() {
    this.#last = null;
    this.#running?.abort();
    await this.#ended;
  }

  /** Does `first`, and then the last task again. */
  retry(first) {
    const task = this.#last;
    if (this.#running) return;
    first();
    if (task) this.start(task);
  }

  #setRunning(controller) {
    this.#running = controller;
    byId("cancel").hidden = byId("progress").hidden = !controller;
    byId("activity").classList.toggle("busy", Boolean(controller));
    for (const id of STARTERS) setUsable(byId(id), !controller);
  }

  async #checkHealth() {
    // A service that is away is told of by the request that needs it.
    const { warnings = [] } = await this.api.json("GET", "health").catch(() => ({}));
    if (byId("warnings").textContent === warnings.join("")) return;
    byId("warnings").replaceChildren(...warnings.map((warning) => html("li", {}, warning)));
  }
}

/** `done` is a fraction, if it is known. */
export function report(sentence, done) {
  // Setting the same text again would have a screen reader repeat it.
  if (byId("status").textContent !== sentence) byId("status").textContent = sentence;
  if (done === undefined) byId("progress").removeAttribute("value");
  else byId("progress").value = done;
}

export function showError(error) {
  report("");
  byId("error").textContent = error instanceof Problem ? error.message : `The page failed: ${error.message}`;
  byId("error").scrollIntoView({ block: "nearest" });
  if (error.status === 401) {
    byId("key-field").hidden = false;
    byId("key").focus();
  }
}
