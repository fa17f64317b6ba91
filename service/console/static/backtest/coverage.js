// The chart of each day's margin against the loss that followed.

import { amount, compact, counted, day, month, period } from "../core/format.js";
import { axis, chart, colour } from "../ui/chart.js";
import { card, legend } from "../ui/parts.js";

const PIXELS_PER_TICK = 90;
const MONTHS_PER_TICK = [1, 2, 3, 6, 12, 24, 60, 120];

export function coverageCard({ dates, margins, losses, breach_dates: breachDates, horizon_days: days }) {
  const breached = new Set(breachDates);
  const points = (values) => values.map((y, x) => ({ x, y }));
  const span = period(dates[0], dates.at(-1));
  const breaches = counted(breached.size, "breach", "breaches");
  const picture = chart(`Margin against realised losses, ${span}: ${breaches}.`, {
    data: {
      datasets: [
        {
          type: "line",
          label: "Breach",
          data: points(losses),
          showLine: false,
          pointRadius: dates.map((date) => (breached.has(date) ? 4.5 : 0)),
          pointHoverRadius: dates.map((date) => (breached.has(date) ? 6 : 0)),
          backgroundColor: colour("loss"),
          borderColor: colour("card"),
        },
        {
          type: "line",
          label: "Margin",
          data: points(margins),
          borderColor: colour("accent"),
          borderWidth: 2,
          pointRadius: 0,
        },
        {
          type: "bar",
          label: "Loss",
          data: points(losses),
          backgroundColor: dates.map((date) => colour(breached.has(date) ? "loss" : "neutral")),
          barPercentage: 1,
          categoryPercentage: 1,
        },
      ],
    },
    options: {
      interaction: { mode: "index", intersect: false },
      scales: {
        x: axis(null, (index) => month(dates[index]), {
          min: -1,
          max: dates.length,
          offset: false,
          grid: { display: false },
          ticks: { autoSkip: false },
          afterBuildTicks: (scale) => (scale.ticks = monthTicks(dates, scale.chart.width / PIXELS_PER_TICK)),
        }),
        y: axis("Loss (a gain is negative)", compact),
      },
      plugins: {
        tooltip: {
          filter: ({ dataset }) => dataset.label !== "Breach",
          callbacks: {
            title: ([item]) => item && day(dates[item.dataIndex]),
            label: ({ dataset, raw }) => `${dataset.label} ${amount(raw.y)}`,
          },
        },
      },
    },
  });
  picture.classList.add("tall");
  const key = legend(
    ["accent", "Margin at the close"],
    ["neutral", `Loss over the next ${counted(days, "day")}`],
    ["loss", "Breach"],
  );
  return card("Margin against realised losses", span, picture, key);
}

/** The first dates of every so many months, so that there are at most `most`. */
function monthTicks(dates, most) {
  const months = dates.map((date) => 12 * date.slice(0, 4) + (date.slice(5, 7) - 1));
  const step = MONTHS_PER_TICK.find((size) => (months.at(-1) - months[0]) / size < most);
  const isTick = (index) => index > 0 && months[index] !== months[index - 1] && months[index] % step === 0;
  const places = [...months.keys()].filter(isTick);
  return (places.length ? places : [0]).map((value) => ({ value }));
}
