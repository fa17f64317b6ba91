"""Series by date: prices, volatility surfaces, rates, exchange rates and corporate actions."""
