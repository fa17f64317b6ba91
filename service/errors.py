"""The service's refusals. These, and the libraries' InputError and LimitError, become problem+json."""

from collections.abc import Sequence

from pricing.errors import LimitError, Location


class ServiceError(Exception):
    """A request that can't be answered. The message says why, and what to do."""

    status = 500
    retry_after: int | None = None


class Unauthorized(ServiceError):
    status = 401


class Forbidden(ServiceError):
    status = 403


class NotFound(ServiceError):
    status = 404


class UnreadableRecord(NotFound):
    """A stored record is damaged, or was written in a format that this release doesn't know."""


class BodyTooLarge(ServiceError):
    status = 413


class UnsupportedEncoding(ServiceError):
    status = 415


class InvalidRequest(ServiceError):
    """One or more faults in a request, each with its full location."""

    status = 422

    def __init__(self, faults: Sequence[tuple[Location, str]]) -> None:
        super().__init__(faults[0][1])
        self.faults = faults


class TooManyJobs(ServiceError):
    status = 429
    retry_after = 10


class Overloaded(ServiceError):
    status = 503
    retry_after = 1


class StoreUnavailable(ServiceError):
    """Redis is down, hung or full. Whatever needs nothing stored can still be answered."""

    status = 503
    retry_after = 2


class ScriptFailed(StoreUnavailable):
    """One of the service's own scripts broke off in Redis, and would do so again."""


class StoreFull(StoreUnavailable):
    retry_after = 30


class StorageLimit(LimitError, StoreUnavailable):
    """The caller's allowance of stored bytes is spent: a limit where storing is the point of the request,
    and as good as a store that is down where it is not."""
