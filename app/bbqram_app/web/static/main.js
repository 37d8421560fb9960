// The way through the page: from data to its preview, to a plan, to a run.

import { Api, Problem } from "./api.js";
import { byId, reveal } from "./dom.js";
import { Form } from "./form.js";
import { counted } from "./numbers.js";
import { showPlan, unchoose } from "./plan.js";
import { showNotes, showReading, showSample, showUnread } from "./preview.js";
import { Results } from "./results.js";
import { endWelcome, Source, watchForData } from "./source.js";
import { report, showError, Tasks } from "./tasks.js";
import { FITTED_FIDELITIES, Tradeoff } from "./tradeoff.js";

const api = new Api(() => byId("key").value.trim());
const form = new Form(changed);
const tasks = new Tasks(api);
const results = new Results(api, form, tasks);
let [source, tradeoff] = [null, new Tradeoff()];
/** The options that the plan was made with. */
let planned = {};
/** The latest preview: its AbortController, and a promise that it has ended. */
let [previewing, previewed] = [null, null];

/** A table's words are stored as such, since a float would round the wide ones. */
const stored = () => source.stored({ ...form.values("reading"), ...(form.isLookup && { method: "words" }) });

function choose(bytes, name, options = {}) {
  const isSame = source?.name === name;
  source?.release();
  source = new Source(api, bytes, name);
  preview(() => {
    form.startAfresh(isSame);
    form.suggest(options);
  });
  reveal(byId("preview"));
}

/** All that was shown of the data before goes at once. `prepare` is called when the form is there. */
function preview(prepare) {
  previewing?.abort();
  const { signal } = (previewing = new AbortController());
  const stopped = tasks.stop();
  results.clear();
  tradeoff = new Tradeoff();
  byId("plan").hidden = true;
  endWelcome();
  byId("error").textContent = "";
  report("");
  showReading(source.name);
  previewed = (async () => {
    await Promise.all([form.load(api), stopped]);
    prepare?.();
    signal.throwIfAborted();
    const matrix = await stored();
    signal.throwIfAborted();
    showNotes(matrix);
    if (matrix.layout === "paulis") form.suggest({ operation: "block_encoding" });
    await showSample(api, matrix, signal);
  })().catch((error) => {
    if (signal.aborted) return;
    showUnread(error.status === 422);
    showError(error);
  });
}

/** Text that is not yet JSON is refused when it is sent, not when its field is left. */
function valueOf(name) {
  try {
    return form.fields.values([name])[name];
  } catch {
    return null;
  }
}

function changed(name) {
  const { reading, plan, machine, download } = form.names;
  // A table of zeros is no state, so it can be read only for a lookup.
  const mayNowBeRead = ["operation", "method"].includes(name) && form.isLookup && !byId("sample").firstChild;
  if (source && (reading.includes(name) || mayNowBeRead)) preview();
  if (plan.includes(name) && String(valueOf(name)) !== String(planned[name])) byId("plan-stale").hidden = false;
  if ([...machine, ...download].includes(name) && !["view", "format"].includes(name)) results.recount?.();
}

/** Starts a task that needs data, once that has been read. */
const onData = (task) =>
  tasks.start(async (signal) => {
    if (!source) {
      byId("file").focus();
      throw new Problem("Choose a file first, or paste some text.");
    }
    report("Reading the data…");
    await Promise.race([previewed, new Promise((resolve) => signal.addEventListener("abort", resolve))]);
    await form.load(api);
    signal.throwIfAborted();
    byId("error").textContent = "";
    await task(signal);
  });

async function plan(signal) {
  form.readyForPlan();
  results.clear();
  byId("plan").hidden = true;
  tradeoff.bound([]);
  byId("plan-stale").hidden = true;
  planned = form.values("plan");
  const matrix = await stored();
  report("Comparing circuits…");
  const { items } = await api.json("POST", "plan", { body: { matrix_id: matrix.id, ...planned }, signal });
  showPlan(planned, items, (item) => onData((signal) => run(signal, { ...item, tolerance: planned.tolerance })));
  tradeoff.bound(items);
  reveal(byId("plan"));
  report(`Done: ${counted(items.length, "circuit")} to choose from.`);
}

/** The form's circuit, which first becomes a plan's item if one is given. */
async function run(signal, item) {
  results.clear();
  if (item) form.adopt(item);
  else unchoose();
  report("Storing the matrix…");
  const matrix = await source.upload({ ...form.values("reading"), ...form.matrix }, signal);
  showNotes(matrix);
  tradeoff.measure(...(await results.run(source.name, matrix, item?.best_for ?? [], signal)));
}

async function fit(signal) {
  const matrix = await stored();
  for (const fidelity of FITTED_FIDELITIES) {
    const options = { qram: "none", fidelity, ...form.fields.values(["coupling"]) };
    const tell = (sentence, done) => report(`Fidelity ${fidelity}: ${sentence}`, done);
    tradeoff.measure(...(await results.complete(matrix, options, signal, tell)));
  }
  report(`Done: ${counted(FITTED_FIDELITIES.length, "fit")}.`);
}

async function estimate(signal) {
  await form.load(api);
  results.clear();
  unchoose();
  await results.estimate(signal);
}

watchForData(choose, async ({ name, text, options }) => {
  await tasks.stop();
  byId("text").value = text;
  choose(new Blob([text]), name, options);
  onData(run);
});
byId("compare").onclick = () => onData(plan);
byId("start").onclick = () => onData(run);
byId("fit").onclick = () => onData(fit);
byId("estimate").onclick = () => tasks.start(estimate);
byId("change-machine").onclick = () => {
  byId("machine").open = true;
  byId("machine").querySelector("input").focus();
};
byId("form").addEventListener("keydown", ({ key, target }) => {
  if (key !== "Enter" || target.tagName !== "INPUT") return;
  if (target.id === "key") tasks.retry(() => source && preview());
  else byId(target.closest("[data-enter]")?.dataset.enter)?.click();
});
addEventListener("pagehide", () => source?.release());

form.load(api).catch(showError);
// Only a service that wants a key is asked for one.
api.send("GET", "jobs", { query: { limit: 1 } }).catch((error) => {
  if (error.status === 401) byId("key-field").hidden = false;
});
