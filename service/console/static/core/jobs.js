// The service's operations, asked directly or run through /v1/jobs.

import { ApiError, get, post, remove } from "./api.js";

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 1000;
// Where the route isn't named as the kind of job is.
const ROUTES = {
  attribution: "margin/attribution",
  book: "books",
  comparison: "price/comparison",
  default_fund: "default-fund",
  exercise_boundary: "price/exercise-boundary",
  exotic: "price/exotic",
  report: "margin/report",
  simulation: "margin/simulation",
  what_if: "margin/what-if",
};

const ask = (kind, request, signal) => post(ROUTES[kind] ?? kind, request, signal);
const isTooLong = (error) => error instanceof ApiError && error.message.includes("/v1/jobs");

/** The job's result. `onProgress` gets its state while it runs, and aborting the signal cancels it. */
export async function runJob(kind, request, { signal, onProgress }) {
  // Submitting is not aborted, because only its answer tells which job to cancel.
  let job = await post("jobs", { kind, request });
  const path = `jobs/${job.id}`;
  // The service expires a job that this fails to delete.
  const forget = () => remove(`${path}?forget=true`).catch(console.warn);
  addEventListener("pagehide", forget);
  try {
    // A new job is warned only that no worker is running. The route then does what it can, with no progress.
    if (job.warnings.length) {
      onProgress({ status: "running", progress: 0 });
      const answer = await ask(kind, request, signal).catch((error) =>
        isTooLong(error) ? null : Promise.reject(error),
      );
      if (answer) return answer;
    }
    let pause = FIRST_PAUSE_MS;
    do {
      signal.throwIfAborted();
      onProgress(job);
      await new Promise((resolve) => setTimeout(resolve, pause));
      pause = Math.min(1.2 * pause, LONGEST_PAUSE_MS);
      job = await poll(job, signal);
    } while (job.status === "queued" || job.status === "running" || job.unreachable);
    if (job.status === "done") return job.result;
    throw new ApiError(job.error ?? { detail: "The job was cancelled from elsewhere." }).about(request);
  } finally {
    removeEventListener("pagehide", forget);
    forget();
  }
}

/** A job goes on while the service is out of reach, so only a refusal ends the wait. */
async function poll(job, signal) {
  try {
    return await get(`jobs/${job.id}`, signal);
  } catch (error) {
    if (!error.isPassing) throw error;
    return { ...job, unreachable: true };
  }
}

/** Asks the operation's route, or runs a job where the service says that the work is too long for it. */
export async function compute(kind, request, task) {
  try {
    return await ask(kind, request, task.signal);
  } catch (error) {
    if (isTooLong(error)) return runJob(kind, request, task);
    throw error;
  }
}
