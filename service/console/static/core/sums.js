// Totals and rankings of an answer's rows.

export const sum = (items, amountOf = (item) => item) =>
  items.reduce((total, item) => total + amountOf(item), 0);

/** A copy, largest first. */
export const ranked = (items, sizeOf) => items.toSorted((a, b) => sizeOf(b) - sizeOf(a));

// Spreading a long list into Math.max overflows the stack.
export const largest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
export const smallest = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
