// One job: start it, and follow it to its end.

import { Problem } from "./api.js";

const POLL_SECONDS = 0.3;
const MOST_MISSED_POLLS = 20;

/** Never aborted, since cancelling the job takes its id. */
export const startJob = (api, matrix, options) =>
  api.json("POST", "prepare", { body: { matrix_id: matrix.id, ...options } });

/** Aborting `signal` cancels the job. `report` takes a sentence and, if it is known, a fraction. */
export async function completed(api, job, signal, report) {
  try {
    job = await ended(api, job, signal, report);
  } catch (error) {
    if (signal.aborted) await api.send("POST", `jobs/${job.id}/cancel`);
    throw error;
  }
  if (job.error) throw new Problem(`The job failed. ${job.error.detail}`);
  if (job.status !== "completed") throw new Problem(`The job was ${job.status}.`);
  return job;
}

async function ended(api, job, signal, report) {
  let missed = 0;
  while (!job.ended_at) {
    if (missed) report("The service does not answer. Trying again…");
    else report(`${job.stage ?? "Running the circuit"}…`, job.status === "running" ? job.progress : undefined);
    try {
      job = await api.json("GET", `jobs/${job.id}`, { query: { wait: POLL_SECONDS }, signal });
      missed = 0;
    } catch (error) {
      // A job outlives a restart of the service, so the page waits for one.
      if (![0, 502, 503, 504].includes(error.status) || ++missed > MOST_MISSED_POLLS) throw error;
      await new Promise((resolve) => setTimeout(resolve, 1000));
    }
  }
  return job;
}
