"""Calls and puts on one asset: a file per method, then selection, Greeks and implied volatility."""
