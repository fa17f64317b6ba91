// Charts, drawn by Chart.js in the page's own colours and type.

import { el } from "../core/dom.js";

const { Chart } = globalThis;
const FONT_FAMILY = getComputedStyle(document.body).fontFamily;
const LABEL_FONT = `600 12px ${FONT_FAMILY}`;
export const LABEL_HEIGHT = 14;
const LABEL_GAP = 5;

export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

Chart.defaults.set({
  animation: false,
  maintainAspectRatio: false,
  locale: "en-US",
  color: colour("muted"),
  font: { family: FONT_FAMILY, size: 12 },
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
    const placed = marks.map((mark, row) => ({
      ...mark,
      x: scales.x.getPixelForValue(mark.value),
      y: chartArea.top + (marks.length - row - 0.5) * (LABEL_HEIGHT + LABEL_GAP),
    }));
    for (const { x, y, tone } of placed)
      drawRule(ctx, [x, y - LABEL_HEIGHT / 2], [x, chartArea.bottom], tone);
    const fitsRight = placed.every(({ x, label }) => x + LABEL_GAP + labelWidth(ctx, label) <= width);
    for (const { x, y, tone, label } of placed) {
      const left = x - LABEL_GAP - labelWidth(ctx, label);
      drawLabel(ctx, label, fitsRight || left < 0 ? x + LABEL_GAP : left, y, tone);
    }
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

export function labelWidth(ctx, text) {
  ctx.save();
  ctx.font = LABEL_FONT;
  const { width } = ctx.measureText(text);
  ctx.restore();
  return width;
}

/** Writes on a patch of the card's colour, so that no line runs through the text. */
export function drawLabel(ctx, text, left, middle, tone) {
  ctx.save();
  ctx.fillStyle = colour("card");
  ctx.fillRect(left - 1, middle - LABEL_HEIGHT / 2, labelWidth(ctx, text) + 2, LABEL_HEIGHT);
  ctx.font = LABEL_FONT;
  ctx.textBaseline = "middle";
  ctx.fillStyle = colour(tone);
  ctx.fillText(text, left, middle);
  ctx.restore();
}
