"""The service's operations in this process. They are imported when first used, as that takes a second."""

import json
import threading
from typing import TYPE_CHECKING, Any

from clearrisk.errors import error_of
from clearrisk.questions import Questions
from pricing.errors import InputError

if TYPE_CHECKING:
    from service.operation import Context


class Local(Questions):
    """It keeps matrices in memory, within the limits and on the threads that the settings give."""

    def __init__(self) -> None:
        self._context: Context | None = None
        self._lock = threading.Lock()

    def _answer(self, kind: str, body: bytes) -> dict[str, Any]:
        from pricing.numerics.work import Pool
        from service.api.jobs.kinds import operation_of
        from service.errors import ServiceError
        from service.operation import Context
        from service.settings import Settings
        from service.web.encoding import encode
        from service.web.parsing import parse_json
        from service.web.problems import problem

        operation = operation_of(kind)
        with self._lock:
            if (context := self._context) is None:
                settings = Settings()
                context = self._context = Context.in_memory(settings, Pool(settings.threads))
        try:
            work = operation.plan(parse_json(operation.request, body, context.settings), context)
            return dict(json.loads(encode(work.run(context.pool), keep_nulls=operation.keep_nulls)))
        except (InputError, ServiceError) as error:
            raise error_of(problem(error)) from None
