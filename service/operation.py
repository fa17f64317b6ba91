"""What an operation is, and what it may use."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

from pricing.errors import LimitError
from pricing.numerics.work import SERIAL, Part, Pool, Stages, Work
from service.schema import Schema
from service.settings import Settings
from service.store import Store

Request = TypeVar("Request", bound=Schema)
Result = TypeVar("Result")

ANONYMOUS = ""
"""The owner of everything where there are no API keys. No key can have this name."""


@dataclass(frozen=True)
class Context:
    store: Store
    settings: Settings
    pool: Pool
    owner: str
    """The name of the caller's API key."""

    @classmethod
    def in_memory(cls, settings: Settings | None = None, pool: Pool = SERIAL) -> "Context":
        """A context for work without a server."""
        settings = settings or Settings()
        return cls(Store(settings), settings, pool, ANONYMOUS)


@dataclass(frozen=True)
class Operation(Generic[Request, Result]):
    kind: str
    request: type[Request]
    answer: type[Schema]
    plan: Callable[[Request, Context], Work[Result]]
    """Checks the request and cuts the work. A job plans again in each worker, so the cut must depend on the
    request alone. The result is an `answer`, or plain dicts and lists of that shape where speed matters."""
    keep_nulls: bool = False
    """Whether an `answer`'s fields that are None are written as null, rather than left out."""

    def plan_within(self, limit: str, request: Request, context: Context, advice: str) -> Work[Result]:
        """The plan, unless its memory is past the limit, or its time past the one that is named."""
        work, settings = self.plan(request, context), context.settings
        if work.memory > settings.max_work_bytes:
            raise LimitError(
                f"This needs an estimated {work.memory:,.0f} bytes of memory, past "
                f"{settings.describe('max_work_bytes')}. Ask for fewer scenarios, paths or names at a time."
            )
        if work.seconds > getattr(settings, limit):
            raise LimitError(
                f"This is an estimated {work.seconds:,.1f} seconds of work, past "
                f"{settings.describe(limit)}{advice}"
            )
        return work


class Immediate(Work[Result]):
    """Work that is one call. It runs in `finish`, where `Context.pool` may be used."""

    def __init__(self, function: Callable[[], Result], seconds: float = 0.0, memory: float = 0.0) -> None:
        self._function = function
        self.seconds, self.memory = seconds, memory

    def chunk_count(self, done: Stages) -> int:
        return 0

    def run_chunk(self, done: Stages, index: int) -> Part:
        raise IndexError("Immediate work has no chunks.")

    def finish(self, done: Stages) -> Result:
        return self._function()
