// Saving the circuit. A link cannot carry an API key, so with one the page fetches the file itself.

import { Problem, url } from "./api.js";
import { gateCount } from "./resources.js";
import { byId, html, setUsable } from "./dom.js";

const MOST_GATES_HELD = 1e6;

let fetching = null;

/** `options` gives those of the circuit's route. */
export function offerDownload(api, job, resources, options) {
  fetching?.abort();
  tell("");
  byId("download").onclick = async () => {
    if (fetching) return;
    fetching = new AbortController();
    setUsable(byId("download"), false);
    tell("Fetching the circuit…");
    try {
      tell(`The browser is saving ${await download(api, job, queryOf(options()), gateCount(resources), fetching.signal)}.`);
    } catch (error) {
      const cutOff = "The download broke off. For a very large circuit, use bbqram prepare --qasm.";
      if (!fetching.signal.aborted) tell(error instanceof Problem ? error.message : cutOff, true);
    } finally {
      fetching = null;
      setUsable(byId("download"), true);
    }
  };
}

/** `epsilon` also serves the T count above, so it may be set while another view is chosen. */
function queryOf(options) {
  const { epsilon, ...others } = options;
  return others.view === "fault_tolerant" ? options : others;
}

async function download(api, job, query, gates, signal) {
  const path = `jobs/${job.id}/circuit`;
  const name = `${job.id}.${query.format === "qpy" ? "qpy" : "qasm"}`;
  const response = await api.send("GET", path, { query, signal });
  if (!api.key() && (gates > MOST_GATES_HELD || query.view === "fault_tolerant")) {
    // The service has not refused, so the browser can stream it to disk and hold none of it.
    await response.body.cancel();
    html("a", { href: url(path, query), download: name }).click();
  } else {
    const href = URL.createObjectURL(await response.blob());
    html("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
  return name;
}

function tell(sentence, failed = false) {
  byId("download-status").textContent = sentence;
  byId("download-status").classList.toggle("failed", failed);
}
