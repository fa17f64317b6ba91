"""Runs the service's operations in this process, with no server and no store."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import orjson
from numba.core import event

from pricing.numerics.work import Pool
from service.cli.exits import refusing
from service.operation import Context, Operation
from service.progress import progress_bar
from service.report.tables import Answer
from service.settings import Settings
from service.web.encoding import encode
from service.web.parsing import parse_json

_SHORTEST_WITH_BAR = 0.3
_COMPILING = "Compiling the kernels for this machine. This happens once, and takes a while."


class _CompileNotice(event.Listener):
    """Numba raises the event only for a kernel that isn't in its cache."""

    def __init__(self) -> None:
        self._told = False

    def on_start(self, _event: Any) -> None:
        if not self._told:
            self._told = True
            print(_COMPILING, file=sys.stderr)

    def on_end(self, _event: Any) -> None:
        """The notice stays."""


class Session:
    def __init__(self, context: Context, *, quiet: bool) -> None:
        self._context, self._quiet = context, quiet

    def run(
        self, operation: Operation[Any, Any], body: Answer, doing: str, *, rows: Sequence[str] = ()
    ) -> Answer:
        """What the route would answer to `body`. A refusal ends the command."""
        with refusing(body, rows=rows):
            request = parse_json(operation.request, orjson.dumps(body), self._context.settings)
            work = operation.plan(request, self._context)
            with progress_bar(doing, hidden=self._quiet or work.seconds < _SHORTEST_WITH_BAR) as advance:
                result = work.run(self._context.pool, advance)
            return orjson.loads(encode(result, keep_nulls=operation.keep_nulls))


@contextmanager
def open_session(settings: Settings, *, quiet: bool) -> Iterator[Session]:
    with Pool(settings.threads) as pool, event.install_listener("numba:compile", _CompileNotice()):
        yield Session(Context.in_memory(settings, pool), quiet=quiet)
