"""The HTTP routes."""

from service.routes import books, exotic, health, histories, jobs, margin, metrics, risk, vanilla

ROUTERS = (
    # One line each, in the order of the docs.
    vanilla.router,
    exotic.router,
    histories.router,
    risk.router,
    margin.router,
    books.router,
    jobs.router,
    health.router,
    metrics.router,
)
