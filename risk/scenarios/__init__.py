"""Scenario sets: how each risk factor may move over a horizon."""
