// The region in which exercise is best, over the option's life.

import { significant } from "../core/format.js";
import { axis, chart, colour, drawLabel, drawRule } from "../ui/chart.js";
import { legend } from "../ui/parts.js";

// A call's boundary can run off towards infinity, which would flatten the rest of the picture.
const WIDEST_VIEW = 3;
const short = (value) => significant(value, 5);

export function boundaryView(points, { spot, strike, expiry }) {
  const edges = points.flatMap(({ low, high }) => [low, high]).filter((edge) => edge !== undefined);
  // The service's warning then says why there is no boundary.
  if (points.every(({ region }) => region === "none")) return null;
  const nearest = Math.min(...edges);
  const farthest = Math.min(Math.max(...edges), WIDEST_VIEW * Math.max(nearest, spot, strike));
  const [least, most] = [Math.min(nearest, spot, strike), Math.max(farthest, spot, strike)];
  const room = 0.2 * (most - least) || 0.1 * strike;
  const [bottom, top] = [Math.max(0, least - room), most + room];
  // An open side of the region is put out of view.
  const bands = points.map(({ time, region, low = bottom - room, high = top + room }) =>
    region === "none" ? { x: time, low: null, high: null } : { x: time, low, high },
  );
  const line = (side) => ({
    type: "line",
    data: bands.map((band) => ({ x: band.x, y: band[side] })),
    borderColor: colour("accent"),
    backgroundColor: colour("accent-wash"),
    borderWidth: 2,
    pointRadius: 0,
    clip: 0,
  });
  const picture = chart(`The exercise boundary. Today: ${advice(points[0])}.`, {
    data: { datasets: [line("low"), { ...line("high"), fill: 0 }, instants(bands)] },
    options: {
      interaction: { mode: "index", intersect: false },
      scales: {
        x: axis("Years from today", short, { min: 0, max: expiry, offset: false, grid: { display: false } }),
        y: axis("Price of the underlying", short, { min: bottom, max: top, ticks: { includeBounds: false } }),
      },
      plugins: {
        tooltip: {
          filter: ({ datasetIndex }) => datasetIndex === 2,
          callbacks: {
            title: ([item]) => item && `In ${significant(item.raw.x, 3)} years`,
            label: ({ dataIndex }) => advice(points[dataIndex]),
          },
        },
      },
    },
    plugins: [levels(spot, strike)],
  });
  return [picture, legend(["accent", `Exercise region. Today: ${advice(points[0])}.`])];
}

/** Bars for regions that last only an instant, as a call's does just before an ex-date. */
function instants(bands) {
  const isOpen = (band) => band !== undefined && band.low !== null;
  const isAlone = (index) => isOpen(bands[index]) && !isOpen(bands[index - 1]) && !isOpen(bands[index + 1]);
  return {
    type: "bar",
    data: bands.map(({ x, low, high }, index) => ({ x, y: isAlone(index) ? [low, high] : [0, 0] })),
    backgroundColor: colour("accent"),
    barThickness: 4,
  };
}

function levels(spot, strike) {
  const afterDatasetsDraw = ({ ctx, chartArea: { left, right }, scales }) => {
    const draw = (name, value, tone, x) => {
      const y = scales.y.getPixelForValue(value);
      drawRule(ctx, [left, y], [right, y], tone);
      drawLabel(ctx, `${name} ${short(value)}`, x, value < Math.max(spot, strike) ? y + 10 : y - 10, tone);
    };
    draw("Strike", strike, "muted", (left + right) / 2);
    draw("Spot", spot, "caution", left + 6);
  };
  return { id: "levels", afterDatasetsDraw };
}

function advice({ region, low, high }) {
  if (region === "none") return "hold at any price";
  if (region === "between") return `exercise between ${short(low)} and ${short(high)}`;
  return `exercise ${region} ${short(region === "below" ? high : low)}`;
}
