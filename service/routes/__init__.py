"""The HTTP routes."""

from service.routes import health

ROUTERS = (
    # One line each, in the order of the docs.
    health.router,
)
