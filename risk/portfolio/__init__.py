"""Books of positions, and their VaR and expected shortfall."""
