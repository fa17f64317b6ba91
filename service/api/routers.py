"""The HTTP routes."""

from importlib import import_module

_MODULES = (
    # One line each, in the order of the docs.
    "vanilla.routes",
    "exotic.routes",
    "histories.routes",
    "surfaces.routes",
    "matrices.routes",
    "risk.routes",
    "model_risk.routes",
    "margin.routes",
    "report.routes",
    "stress.routes",
    "attribution.routes",
    "default_fund.routes",
    "backtest.routes",
    "simulation.routes",
    "demo",
    "books.routes",
    "jobs.routes",
    "listing",
    "health.routes",
    "health.metrics",
)
ROUTERS = tuple(import_module(f"service.api.{name}").router for name in _MODULES)
