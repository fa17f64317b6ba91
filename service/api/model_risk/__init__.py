"""How pricers' errors move VaR and ES."""
