// A chart of figures by trading day.

import { amount, compact, day, month } from "../core/format.js";
import { axis, chart, colour } from "./chart.js";

const PIXELS_PER_TICK = 90;
const MONTHS_PER_TICK = [1, 2, 3, 6, 12, 24, 60, 120];
const MOST_DAYS_NAMED = 130;

const points = (values) => values.map((y, x) => ({ x, y }));

export const lineOf = (label, values, tone) => ({
  type: "line",
  label,
  data: points(values),
  borderColor: colour(tone),
  borderWidth: 2,
  pointRadius: 0,
});

export const barsOf = (label, values, tones) => ({
  type: "bar",
  label,
  data: points(values),
  backgroundColor: tones.map(colour),
  barPercentage: 1,
  categoryPercentage: 1,
});

/** A dataset with no label is left out of the tooltip. */
export function dayChart(description, dates, datasets, title) {
  const byDay = dates.length <= MOST_DAYS_NAMED;
  const ticksOf = byDay ? dayTicks : monthTicks;
  const picture = chart(description, {
    data: { datasets },
    options: {
      interaction: { mode: "index", intersect: false },
      scales: {
        x: axis(null, (index) => (byDay ? day(dates[index]).slice(0, -5) : month(dates[index])), {
          min: -1,
          max: dates.length,
          offset: false,
          grid: { display: false },
          ticks: { autoSkip: false },
          afterBuildTicks: (scale) =>
            (scale.ticks = ticksOf(dates, scale.chart.width / PIXELS_PER_TICK).map((value) => ({ value }))),
        }),
        y: axis(title, compact),
      },
      plugins: {
        tooltip: {
          filter: ({ dataset }) => dataset.label,
          callbacks: {
            title: ([item]) => item && day(dates[item.dataIndex]),
            label: ({ dataset, raw }) => `${dataset.label} ${amount(raw.y)}`,
          },
        },
      },
    },
  });
  picture.classList.add("tall");
  return picture;
}

const dayTicks = (dates, most) =>
  [...dates.keys()].filter((index) => index % Math.ceil(dates.length / most) === 0);

/** The first dates of every so many months, so that there are at most `most`. */
function monthTicks(dates, most) {
  const months = dates.map((date) => 12 * date.slice(0, 4) + (date.slice(5, 7) - 1));
  const step = MONTHS_PER_TICK.find((size) => (months.at(-1) - months[0]) / size < most);
  const isTick = (index) => index > 0 && months[index] !== months[index - 1] && months[index] % step === 0;
  const places = [...months.keys()].filter(isTick);
  return places.length ? places : [0];
}
