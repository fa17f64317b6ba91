// Numbers and dates as text. Amounts have no currency sign: they are in the market's currency.

function formatter(options) {
  const format = new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options });
  return (value) => format.format(value).replace(/^-/, "−");
}

const places = (digits) => ({ minimumFractionDigits: digits, maximumFractionDigits: digits });
const SIGNED = { signDisplay: "exceptZero" };

/** Whole units, but with cents where the amount is too small to show without them. */
function amountFormatter(options) {
  const [whole, cents] = [0, 2].map((digits) => formatter({ ...places(digits), ...options }));
  return (value) => (Math.abs(value) < 100 && Math.abs(value) >= 0.005 ? cents : whole)(value);
}

export const amount = amountFormatter({});
export const signedAmount = amountFormatter(SIGNED);
export const quantity = formatter({ maximumFractionDigits: 6 });
export const signedQuantity = formatter({ maximumFractionDigits: 6, ...SIGNED });
export const compact = formatter({ notation: "compact", maximumSignificantDigits: 3 });
export const percent = formatter({ style: "percent", maximumFractionDigits: 2 });
export const wholePercent = formatter({ style: "percent" });
export const signedPercent = formatter({ style: "percent", ...SIGNED });
export const change = formatter({ style: "percent", ...places(1), ...SIGNED });
export const decimal = (value, digits) => formatter(places(digits))(value);
export const significant = (value, digits) => formatter({ maximumSignificantDigits: digits })(value);
export const counted = (count, one, many = `${one}s`) => `${quantity(count)} ${count === 1 ? one : many}`;

export const basisPoints = (shift) => `${formatter(SIGNED)(Math.round(1e4 * shift))} bp`;
export const listed = (names) => new Intl.ListFormat("en-GB").format(names);
/** An API name such as `stress_period`, as words. */
export const inWords = (name) => name[0].toUpperCase() + name.slice(1).replaceAll("_", " ");

export function duration(seconds) {
  const units = [
    ["s", 1],
    ["ms", 1e-3],
    ["µs", 1e-6],
  ];
  const [unit, size] = units.find(([, size]) => seconds >= 0.999 * size) ?? ["ns", 1e-9];
  return `${significant(seconds / size, 2)} ${unit}`;
}

const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

// Dates are ISO text, and are cut as text so that no time zone moves them.
export const month = (iso) => `${MONTHS[iso.slice(5, 7) - 1]} ${iso.slice(0, 4)}`;
export const day = (iso) => `${Number(iso.slice(8))} ${month(iso)}`;

export function period(first, last) {
  if (first === last) return day(first);
  if (month(first) === month(last)) return `${Number(first.slice(8))}–${day(last)}`;
  const sameYear = first.slice(0, 4) === last.slice(0, 4);
  return `${sameYear ? day(first).slice(0, -5) : day(first)} – ${day(last)}`;
}
