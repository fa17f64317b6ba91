// Charts, drawn by Chart.js in the page's own colours and type.

import { el } from "../core/dom.js";

const { Chart } = globalThis;
const LABEL_HEIGHT = 16;
const LABEL_GAP = 5;

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

Chart.defaults.set({
  animation: false,
  maintainAspectRatio: false,
  locale: "en-US",
  color: colour("muted"),
  font: { family: getComputedStyle(document.body).fontFamily, size: 12 },
  scale: { grid: { color: colour("grid") }, border: { color: colour("line") }, ticks: { maxRotation: 0 } },
  plugins: { legend: { display: false }, tooltip: { backgroundColor: colour("ink"), displayColors: false } },
});

/** Holds a chart for as long as it is in the page, so that replacing it frees it. */
class ChartView extends HTMLElement {
  connectedCallback() {
    this.chart = new Chart(this.firstChild, this.configuration);
  }

  disconnectedCallback() {
    this.chart.destroy();
  }
}
customElements.define("chart-view", ChartView);

/** `description` stands in for the picture, for those who can't see it. */
export function chart(description, configuration) {
  const view = el("chart-view", el("canvas", { role: "img", "aria-label": description }));
  return Object.assign(view, { configuration });
}

export const axis = (title, format, { ticks, ...options } = {}) => ({
  type: "linear",
  title: { display: Boolean(title), text: title },
  ticks: { callback: (value) => format(value), maxTicksLimit: 8, ...ticks },
  ...options,
});

/** A plugin that draws `{ value, label, tone }` as labelled vertical lines. Each label has its own row. */
export function verticalMarks(marks) {
  const afterDatasetsDraw = ({ ctx, chartArea, scales, width }) => {
    marks.forEach(({ value, label, tone }, row) => {
      const x = scales.x.getPixelForValue(value);
      const y = chartArea.top + (marks.length - row - 0.5) * (LABEL_HEIGHT + LABEL_GAP);
      drawRule(ctx, [x, y - LABEL_HEIGHT / 2], [x, chartArea.bottom], tone);
      drawLabel(ctx, label, x, y, { tone, right: width });
    });
  };
  return { id: "verticalMarks", afterDatasetsDraw };
}

export function drawRule(ctx, from, to, tone) {
  ctx.save();
  ctx.strokeStyle = colour(tone);
  ctx.lineWidth = 1.5;
  ctx.setLineDash([4, 3]);
  ctx.beginPath();
  ctx.moveTo(...from);
  ctx.lineTo(...to);
  ctx.stroke();
  ctx.restore();
}

/** Writes to the right of a point, or to its left where the text would pass `right`. */
export function drawLabel(ctx, text, x, y, { tone, right, gap = LABEL_GAP }) {
  ctx.save();
  ctx.font = `600 12px ${Chart.defaults.font.family}`;
  ctx.textBaseline = "middle";
  const { width } = ctx.measureText(text);
  const left = x + gap + width > right ? x - gap - width : x + gap;
  ctx.strokeStyle = colour("card");
  ctx.lineWidth = 4;
  ctx.lineJoin = "round";
  ctx.strokeText(text, left, y);
  ctx.fillStyle = colour(tone);
  ctx.fillText(text, left, y);
  ctx.restore();
}
