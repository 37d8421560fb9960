// Running a job or an estimate, and showing all that came of it.

import { showNoise } from "./budget.js";
import { compare } from "./comparison.js";
import { showCosts, stopCounting } from "./costs.js";
import { byId, reveal } from "./dom.js";
import { offerDownload } from "./download.js";
import { loadGates, showDrawing } from "./drawing.js";
import { showMaps } from "./heat-map.js";
import { completed, startJob } from "./job.js";
import { counted, nearOne, real, sides } from "./numbers.js";
import { isComparable, loadOutcomes, showOutcomes } from "./outcomes.js";
import { endWelcome } from "./source.js";
import { showEstimate, showRun } from "./summary.js";
import { report } from "./tasks.js";
import { loadTrace, showTrace, whyNoTrace } from "./trace.js";

const OF_A_JOB = ["noise", "state", "circuit", "steps"];

export class Results {
  /** Counts the costs again, with the options as they now are. Null while nothing is shown. */
  recount = null;

  constructor(api, form, tasks) {
    Object.assign(this, { api, form, tasks });
  }

  clear() {
    stopCounting();
    this.recount = null;
    byId("results").hidden = byId("costs").hidden = true;
  }

  /** The completed job, and its resources. */
  async complete(matrix, options, signal, tell = report) {
    const { api } = this;
    const started = await startJob(api, matrix, options);
    const job = await completed(api, started, signal, tell);
    return [job, await api.json("GET", `jobs/${job.id}/resources`, { signal })];
  }

  /** `merits` are the figures that a plan chose it for. Gives what `complete` does. */
  async run(name, matrix, merits, signal) {
    const { api, form } = this;
    const options = form.job;
    const [job, resources] = await this.complete(matrix, { ...options, trace: !whyNoTrace(matrix, options) }, signal).catch((error) => {
      // Nothing refers to a matrix whose first use is refused, so it goes.
      if (error.status === 422) api.send("DELETE", `matrices/${matrix.id}`).catch(() => {});
      throw error;
    });
    const reading = (done) => signal.aborted || report("Reading the state…", done);
    const [trace, outcomes, gates, comparison] = await Promise.all([
      loadTrace(api, matrix, job, signal),
      loadOutcomes(api, matrix, job, signal),
      loadGates(api, job, resources, signal),
      isComparable(matrix, job) ? compare(api, matrix, job, signal, reading) : null,
    ]);
    signal.throwIfAborted();
    showRun(matrix.name ?? name, matrix, job, resources, merits);
    showNoise(matrix, job, resources);
    showMaps(comparison);
    showOutcomes(outcomes);
    byId("state").hidden = !comparison && !outcomes.length;
    byId("state-title").textContent = job.links.words ? "The lookup" : job.result?.noise ? "The state without noise" : "The state";
    showDrawing(gates, resources);
    // The same circuit, with placed faults in place of random ones.
    const { noise, shots, seed, ...same } = options;
    const rerun = (faults, show) => this.tasks.start((signal) => this.#runFaults(matrix, { ...same, faults }, show, signal));
    showTrace(matrix, job, resources, trace, rerun);
    byId("saving").classList.remove("estimate");
    offerDownload(api, job, resources, () => form.values("download"));
    this.#show((query, signal) => api.json("GET", `jobs/${job.id}/resources`, { query, signal }), ["epsilon", "inverse", "controls"]);
    report(verdict(job.result ?? {}));
    return [job, resources];
  }

  async estimate(signal) {
    const { api, form } = this;
    const options = form.estimate;
    const fetchView = (query, signal) => api.json("POST", "estimate", { body: { ...options, ...query }, signal });
    report("Estimating…");
    await fetchView({}, signal);
    const { shape, ...others } = options;
    showEstimate(sides(shape), others);
    for (const id of OF_A_JOB) byId(id).hidden = true;
    byId("saving").classList.add("estimate");
    this.#show(fetchView, ["epsilon"]);
    report("Done.");
  }

  #show(fetchView, names) {
    this.recount = () => showCosts(fetchView, this.form.fields.values(names), this.form.values("machine"));
    this.recount();
    byId("results").hidden = byId("costs").hidden = false;
    endWelcome();
    reveal(byId("results"));
  }

  async #runFaults(matrix, options, show, signal) {
    const [job] = await this.complete(matrix, { ...options, trace: true }, signal);
    show(await this.api.json("GET", `jobs/${job.id}/trace`, { signal }), job.result.noise);
    report(`Done, with ${counted(options.faults.length, "fault")}.`);
  }
}

function verdict({ noise, l2_error = null }) {
  if (noise) return `Done, with a fidelity of ${nearOne(noise.fidelity, 4)} under noise.`;
  return l2_error === null ? "Done." : `Done, with an L2 error of ${real(l2_error, 3)}.`;
}
