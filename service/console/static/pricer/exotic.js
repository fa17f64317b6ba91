// An exotic option's price, and each method's price and bounds side by side.

import { el } from "../core/dom.js";
import { decimal, duration, inWords, significant } from "../core/format.js";
import { runJob } from "../core/jobs.js";
import { inFormWords, noticeList, noticesOf } from "../ui/notices.js";
import { barScale, card, figures } from "../ui/parts.js";
import { barColumn, numberColumn, table, textColumn } from "../ui/table.js";
import { methodCell } from "./methods.js";

const METHODS = ["pde", "lattice", "lsm", "regression_later", "parametric", "mesh", "random_tree"];
// These give an upper bound on request. The mesh and the random tree always do.
const WITH_DUAL = ["lsm", "regression_later", "parametric"];
const INVALID = 422;
// The table itself says which method is meant, and which others fit.
const AROUND_A_REASON = /^\w+ can't price this contract: | Use [^.]*\.$/g;

const price = (value) => decimal(value, 4);
const error = (value) => (value ? significant(value, 2) : "0");

export const priceExotic = (request, task) => runJob("exotic", request, task);

export function exoticHeadline({ method, deltas, european, confidence_interval: [low, high], ...answer }) {
  return figures([
    { label: "Price", value: significant(answer.price, 6), note: `By ${method}` },
    answer.standard_error > 0 && {
      label: "Standard error",
      value: error(answer.standard_error),
      note: `95%: ${price(low)} to ${price(high)}`,
    },
    { label: "European value", value: significant(european, 6), note: "With no early exercise" },
    ...(deltas ?? []).map(({ value }, at) => ({
      label: deltas.length > 1 ? `Delta, asset ${at + 1}` : "Delta",
      value: significant(value, 3),
      note: "Per 1 of spot",
    })),
  ]);
}

/** Runs the methods in turn, so that each row is shown as soon as it is known. */
export async function compareMethods(request, withBounds, { signal, onProgress, onPart }) {
  const trials = [];
  for (const [done, method] of METHODS.entries()) {
    const report = (job) =>
      onProgress({
        ...job,
        activity: `Pricing by ${method}`,
        progress: (done + job.progress) / METHODS.length,
      });
    const asked = { ...request, method, upper_bound: Boolean(withBounds) && WITH_DUAL.includes(method) };
    const started = performance.now();
    report({ status: "running", progress: 0 });
    try {
      const answer = await priceExotic(asked, { signal, onProgress: report });
      trials.push({ ...answer, seconds: (performance.now() - started) / 1000 });
    } catch (refusal) {
      if (refusal.status !== INVALID) throw refusal;
      trials.push({ method, reason: refusal.faults[0]?.message ?? refusal.message });
    }
    onPart({ trials });
  }
  return { trials };
}

export function comparisonView({ trials }) {
  const { true: priced = [], false: unfit = [] } = Object.groupBy(
    trials,
    ({ reason }) => reason === undefined,
  );
  const ends = priced.flatMap((trial) => trial.confidence_interval);
  const bar = barScale(Math.min(...ends), Math.max(...ends));
  const columns = [
    textColumn("Method"),
    numberColumn("Price", price),
    numberColumn("Standard error", error),
    numberColumn("Lower bound", price),
    numberColumn("Upper bound", price),
    barColumn("95% interval"),
    numberColumn("95% from", price),
    numberColumn("95% to", price),
    numberColumn("Wait", duration),
  ];
  const rows = priced.map(({ method, lower, upper, confidence_interval: interval, seconds, ...trial }) => [
    methodCell(method),
    trial.price,
    trial.standard_error,
    lower?.value,
    upper?.value,
    bar(...interval, "interval"),
    ...interval,
    seconds,
  ]);
  const reasons = unfit.map(({ method, reason }) => [
    methodCell(method),
    inWords(inFormWords(reason).replace(AROUND_A_REASON, "")),
  ]);
  const notices = priced.flatMap((trial) =>
    noticesOf(trial).map((notice) => ({ ...notice, message: `\`${trial.method}\`: ${notice.message}` })),
  );
  const note =
    "A lower bound is the value of an exercise rule, and an upper bound is biased high. The interval spans both.";
  return [
    rows.length > 0 && card("Methods", note, table("Prices by method", columns, rows), noticeList(notices)),
    reasons.length > 0 &&
      card(
        "Methods that don't fit",
        null,
        table("Reasons", [textColumn("Method"), textColumn("Why not")], reasons),
      ),
  ];
}
