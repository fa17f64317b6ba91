// The methods' errors against their times, on logarithmic axes.

import { duration } from "../core/format.js";
import { axis, chart, colour, drawLabel } from "../ui/chart.js";
import { card } from "../ui/parts.js";
import { errorText } from "./methods.js";

// An error of zero has no place on the axis, so it is drawn at this share of the price.
const SMALLEST_ERROR = 1e-11;
const LABEL = { width: 64, height: 13, gap: 8 };

export function tradeOffCard(results, price) {
  const smallest = SMALLEST_ERROR * Math.max(price, 1);
  const points = results
    .filter(({ method, priced_by: pricedBy }) => method === pricedBy || method === "auto")
    .map((trial) => ({ ...trial, x: trial.seconds, y: Math.max(Math.abs(trial.error), smallest) }))
    .sort((a, b) => b.y - a.y);
  const picture = chart("Error against time for each method. The table of methods has the same figures.", {
    type: "scatter",
    data: {
      datasets: [
        {
          data: points,
          pointRadius: 5,
          pointHoverRadius: 7,
          borderColor: colour("card"),
          backgroundColor: points.map(({ method }) => colour(method === "auto" ? "gain" : "accent")),
        },
      ],
    },
    options: {
      scales: {
        x: decades("Time per option", duration, points.map(({ x }) => x), 4),
        y: decades("Absolute error", (error) => errorText(error).replace(".0", ""), points.map(({ y }) => y), 7),
      },
      plugins: {
        tooltip: {
          callbacks: { label: ({ raw }) => `${raw.method}: ${errorText(raw.error)} in ${duration(raw.seconds)}` },
        },
      },
    },
    plugins: [{ id: "names", afterDatasetsDraw: (drawn) => nameEach(drawn, points) }],
  });
  return card("Accuracy against speed", "Lower and further left is better.", picture);
}

function decades(title, format, values, mostTicks) {
  const low = Math.floor(Math.log10(Math.min(...values) / 1.5));
  const high = Math.ceil(Math.log10(Math.max(...values) * 1.5));
  const step = Math.ceil((high - low) / mostTicks);
  const ticks = [];
  for (let power = low; power <= high; power += step) ticks.push({ value: 10 ** power });
  const afterBuildTicks = (scale) => (scale.ticks = ticks.map((tick) => ({ ...tick })));
  return axis(title, format, { type: "logarithmic", min: 10 ** low, max: 10 ** high, afterBuildTicks });
}

/** The points come from the top down, and a name moves down until it is clear of the earlier ones. */
function nameEach(drawn, points) {
  const placed = [];
  drawn.getDatasetMeta(0).data.forEach(({ x, y }, index) => {
    const near = placed.filter((other) => Math.abs(other.x - x) < LABEL.width);
    const row = Math.max(y, ...near.map((other) => other.row + LABEL.height));
    placed.push({ x, row });
    drawLabel(drawn.ctx, points[index].method, x, row, { tone: "ink", right: drawn.width, gap: LABEL.gap });
  });
}
