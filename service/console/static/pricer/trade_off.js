// The methods' errors against their times, on logarithmic axes.

import { duration } from "../core/format.js";
import { LABEL_HEIGHT, axis, chart, colour, drawLabel, labelWidth } from "../ui/chart.js";
import { card } from "../ui/parts.js";
import { errorText } from "./methods.js";

// An error of zero has no place on the axis, so it is drawn at this share of the price.
const SMALLEST_ERROR = 1e-11;
const RADIUS = 5;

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
          pointRadius: RADIUS,
          pointHoverRadius: RADIUS + 2,
          borderColor: colour("card"),
          backgroundColor: points.map(({ method }) => colour(method === "auto" ? "gain" : "accent")),
        },
      ],
    },
    options: {
      scales: {
        x: decades(
          "Time per option",
          duration,
          points.map(({ x }) => x),
          4,
        ),
        y: decades(
          "Absolute error",
          (error) => errorText(error).replace(".0", ""),
          points.map(({ y }) => y),
          7,
        ),
      },
      plugins: {
        tooltip: {
          callbacks: {
            label: ({ raw }) => `${raw.method}: ${errorText(raw.error)} in ${duration(raw.seconds)}`,
          },
        },
      },
    },
    plugins: [{ id: "names", afterDatasetsDraw: (drawn) => nameEach(drawn, points) }],
  });
  const floored = points.some(({ y }) => y === smallest)
    ? ` No error is drawn below ${errorText(smallest)}.`
    : "";
  return card("Accuracy against speed", `Lower and further left is better.${floored}`, picture);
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

/** Puts each name in the first place beside its point that is clear of the points and of earlier names. */
function nameEach(drawn, points) {
  const centres = drawn.getDatasetMeta(0).data;
  const taken = centres.map(({ x, y }) => ({ left: x - RADIUS, width: 2 * RADIUS, y }));
  const overlap = (a, b) =>
    a.left < b.left + b.width && b.left < a.left + a.width && Math.abs(a.y - b.y) < LABEL_HEIGHT - 2;
  const isClear = (box) =>
    box.left > drawn.chartArea.left &&
    box.left + box.width < drawn.width &&
    !taken.some((other) => overlap(box, other));
  centres.forEach(({ x, y }, index) => {
    const name = points[index].method;
    const width = labelWidth(drawn.ctx, name);
    const places = [0, -0.5, 0.5, -1, 1, -2, 2].flatMap((rows) =>
      [x + 2 * RADIUS, x - 2 * RADIUS - width].map((left) => ({ left, width, y: y + rows * LABEL_HEIGHT })),
    );
    const place = places.find(isClear) ?? places[0];
    taken.push(place);
    drawLabel(drawn.ctx, name, place.left, place.y, "ink");
  });
}
