"""Backtests: margin on each past date against the loss that followed, and tests of the breaches."""
