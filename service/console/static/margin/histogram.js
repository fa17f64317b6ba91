// The loss in every scenario, with VaR, ES and the margin marked.

import { el } from "../core/dom.js";
import { amount, compact, counted, quantity } from "../core/format.js";
import { largest, smallest } from "../core/sums.js";
import { axis, chart, colour, verticalMarks } from "../ui/chart.js";
import { card } from "../ui/parts.js";
import { csvButton } from "../ui/table.js";

const TITLE = "Loss distribution";
const BINS = 60;

export function histogramCard({ distribution, var: valueAtRisk, es, initial_margin: margin }) {
  if (distribution.every((loss) => loss === valueAtRisk)) {
    return card(TITLE, `The loss is ${amount(valueAtRisk)} in every scenario.`);
  }
  const bins = binned(distribution, valueAtRisk);
  const marks = marksOf(valueAtRisk, es, margin);
  const [low, high] = [Math.min(bins[0].from, margin), Math.max(bins.at(-1).to, margin)];
  const room = 0.03 * (high - low);
  const labels = marks.map(({ label }) => label).join(", ");
  const picture = chart(
    `Histogram of the losses in ${counted(distribution.length, "scenario")}. ${labels}.`,
    {
      type: "bar",
      data: {
        datasets: [
          {
            data: bins.map((bin) => ({ x: (bin.from + bin.to) / 2, y: bin.count || null, ...bin })),
            backgroundColor: bins.map(({ inTail }) => colour(inTail ? "loss" : "accent-soft")),
            barPercentage: 0.88,
            categoryPercentage: 1,
            minBarLength: 4,
          },
        ],
      },
      options: {
        interaction: { mode: "nearest", axis: "x", intersect: false },
        scales: {
          x: axis("Loss (a gain is negative)", compact, {
            min: low - room,
            max: high + room,
            offset: false,
            grid: { display: false },
            ticks: { includeBounds: false },
          }),
          y: axis("Scenarios", quantity, { grace: "10%", ticks: { precision: 0, maxTicksLimit: 6 } }),
        },
        plugins: {
          tooltip: {
            callbacks: {
              title: ([{ raw }]) => `${amount(raw.from)} to ${amount(raw.to)}`,
              label: ({ raw }) => counted(raw.count, "scenario"),
            },
          },
        },
      },
      plugins: [verticalMarks(marks)],
    },
  );
  const note = `${counted(distribution.length, "scenario")}. Those beyond VaR are in red.`;
  const saved = () => [["Scenario", "Loss"], ...distribution.entries()];
  return card(TITLE, note, picture, el("div.spread", el("span"), csvButton("Loss by scenario", saved)));
}

/** Equal bins, each holding its upper edge. One edge is at VaR, so that no bin is partly in the tail. */
function binned(losses, valueAtRisk) {
  const [low, high] = [smallest(losses), largest(losses)];
  const width = (high - low) / BINS;
  const place = (loss) => Math.ceil((loss - valueAtRisk) / width);
  const first = place(low);
  const bins = Array.from({ length: place(high) - first + 1 }, (_, index) => {
    const to = valueAtRisk + (first + index) * width;
    return { from: to - width, to, count: 0, inTail: first + index > 0 };
  });
  for (const loss of losses) bins[place(loss) - first].count += 1;
  return bins;
}

/** In rising order. The margin shares the line of a measure that it equals. */
function marksOf(valueAtRisk, es, margin) {
  const marks = [
    { name: "VaR", value: valueAtRisk, tone: "caution" },
    { name: "ES", value: es, tone: "loss" },
  ];
  const equal = marks.findLast(({ value }) => amount(value) === amount(margin));
  if (equal) equal.name += " = margin";
  else marks.push({ name: "Margin", value: margin, tone: "ink" });
  return marks
    .map(({ name, value, tone }) => ({ label: `${name} ${amount(value)}`, value, tone }))
    .sort((a, b) => a.value - b.value);
}
