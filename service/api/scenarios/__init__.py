"""Scenario models and volatility shocks."""
