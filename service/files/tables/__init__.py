"""From bytes to rows of text, and from cells to numbers and dates."""
