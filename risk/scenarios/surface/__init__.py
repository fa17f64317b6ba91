"""The implied-volatility surface as risk factors: its pivots' history, and a model of the rest."""
