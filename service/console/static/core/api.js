// Calls to the public API. Addresses are relative, so the console also works under a path prefix.

import { askForKey, storedKey } from "./key.js";

/** A refusal. `faults` are the problem's `errors`: each has a `loc` within the request, and a `message`. */
export class ApiError extends Error {
  constructor({ status = 0, detail, errors = [], request_id: requestId }) {
    super(detail);
    const faults = errors.map(({ loc, message }) => ({
      loc: loc.slice(loc[1] === "request" ? 2 : 1),
      message,
    }));
    Object.assign(this, { status, faults, requestId });
  }

  /** Gives each fault the `subject` that it lies in: an instrument, underlying, account or file. */
  about(request) {
    for (const fault of this.faults) {
      fault.loc.reduce((part, step) => {
        fault.subject = part?.[step]?.id ?? part?.[step]?.name ?? fault.subject;
        return part?.[step];
      }, request);
    }
    return this;
  }

  /** Whether the fault is the network's or the service's, and not the request's. */
  get isPassing() {
    return this.status < 400 || this.status >= 500 || [408, 429].includes(this.status);
  }
}

export const get = (path, signal) => call("GET", path, { signal });

/** The service may have let stored matrices go since they were made. Their `recipe` makes the same ones again. */
let recipe = null;
export const keepRecipe = (request) => (recipe = request);

export async function post(path, body, signal) {
  const ask = (address, request) => call("POST", address, { body: JSON.stringify(request), signal });
  const request = body.request ?? body;
  try {
    return await ask(path, body).catch((error) => {
      if (error.status !== 404 || !(request.after ?? request).matrices_id) throw error;
      return ask("margin", recipe).then(() => ask(path, body));
    });
  } catch (error) {
    throw error.about?.(request) ?? error;
  }
}

export const remove = (path) => call("DELETE", path, { keepalive: true });

async function call(method, path, options) {
  for (;;) {
    const key = storedKey();
    const { status, answer } = await send(method, path, key, options);
    if (status < 300 && answer) return answer;
    // Another call may have got a new key in the meantime.
    if (status === 401 && (storedKey() !== key || (await askForKey({ refused: key !== null })))) continue;
    const detail = `The service's answer, with status ${status}, couldn't be read.`;
    throw new ApiError({ detail, ...answer, status });
  }
}

async function send(method, path, key, options) {
  const headers = { "Content-Type": "application/json", ...(key && { Authorization: `Bearer ${key}` }) };
  try {
    const response = await fetch(`v1/${path}`, { method, headers, ...options });
    // A proxy in front of the service may answer with something other than JSON.
    const isJson = response.headers.get("Content-Type")?.includes("json");
    return { status: response.status, answer: isJson ? await response.json() : null };
  } catch {
    options.signal?.throwIfAborted();
    throw new ApiError({ detail: "The service can't be reached. Check that it is running." });
  }
}
