// Long work, run through /v1/jobs.

import { ApiError, get, post, remove } from "./api.js";

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 1000;

/** The job's result. `onProgress` gets its state while it runs, and aborting the signal cancels it. */
export async function runJob(kind, request, { signal, onProgress }) {
  // Submitting is not aborted, because only its answer tells which job to cancel.
  let job = await post("jobs", { kind, request });
  const path = `jobs/${job.id}`;
  // The service expires a job that this fails to delete.
  const forget = () => remove(`${path}?forget=true`).catch(console.warn);
  addEventListener("pagehide", forget);
  try {
    let pause = FIRST_PAUSE_MS;
    do {
      signal.throwIfAborted();
      onProgress(job);
      await new Promise((resolve) => setTimeout(resolve, pause));
      pause = Math.min(1.2 * pause, LONGEST_PAUSE_MS);
      job = await get(path, signal);
    } while (job.status === "queued" || job.status === "running");
    if (job.status === "done") return job.result;
    throw new ApiError(job.error ?? { detail: "The job was cancelled from elsewhere." });
  } finally {
    removeEventListener("pagehide", forget);
    forget();
  }
}

/** Asks the route of that name, or runs a job where the service says that the work is too long for it. */
export async function compute(kind, request, task) {
  try {
    return await post(kind, request, task.signal);
  } catch (error) {
    if (error instanceof ApiError && error.message.includes("/v1/jobs")) return runJob(kind, request, task);
    throw error;
  }
}
