"""A past period, day by day, as if it began tomorrow."""
