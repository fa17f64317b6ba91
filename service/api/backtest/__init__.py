"""Backtests of a margin policy."""
