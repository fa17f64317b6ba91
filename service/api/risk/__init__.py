"""VaR and expected shortfall of portfolios."""
