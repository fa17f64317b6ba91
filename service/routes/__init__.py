"""The HTTP routes."""

from service.routes import health, jobs, metrics, vanilla

ROUTERS = (
    # One line each, in the order of the docs.
    vanilla.router,
    jobs.router,
    health.router,
    metrics.router,
)
