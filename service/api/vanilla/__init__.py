"""Calls and puts: prices, Greeks, implied volatilities and studies of one option."""
