"""A job as one worker sees it: its work, planned again from the request, and its chunks' parts."""

import threading
from functools import partial
from importlib.metadata import version
from typing import Any

from pricing.numerics.work import Part, Stages, Work
from service.api.jobs.envelopes import JobRequest
from service.api.jobs.kinds import operation_of
from service.runtime import Runtime
from service.store.shared_blocks import SharedBlocks
from service.web.encoding import encode
from service.web.parsing import parse_json

_RELEASE = version("clearrisk")


class PlannedJob:
    """Parts are kept as blocks: one that is evicted or damaged is computed again by whoever needs it."""

    def __init__(self, runtime: Runtime, id: str, body: bytes, owner: str) -> None:
        job: Any = parse_json(JobRequest, body, runtime.settings).root
        self.operation = operation_of(job.kind)
        self.work: Work[Any] = self.operation.plan(job.request, runtime.context(owner))
        self._id = id
        self._pool = runtime.pool
        self._blocks = SharedBlocks(runtime.connection, runtime.settings)
        self._stages: list[list[Part]] = []
        self._lock = threading.Lock()

    def stages_before(self, stage: int) -> Stages:
        with self._lock:
            while len(self._stages) < stage:
                done = tuple(self._stages)
                chunks = range(self.work.chunk_count(done))
                self._stages.append(list(self._pool.map(partial(self.part, done), chunks)))
            return self._stages[:stage]

    def part(self, done: Stages, index: int) -> Part:
        key = self._key(len(done), index)
        if (part := self._blocks.get(key)) is not None:
            # Copies, because kernels are compiled for the writable arrays that the direct route has.
            return {name: array.copy() for name, array in part.items()}
        part = self.work.run_chunk(done, index)
        self._blocks.put(key, part)
        return part

    def finish(self, done: Stages) -> bytes:
        return encode(self.work.finish(done), keep_nulls=self.operation.keep_nulls)

    def discard_parts(self) -> None:
        for stage, parts in enumerate(self._stages):
            self._blocks.discard([self._key(stage, index) for index in range(len(parts))])

    def _key(self, stage: int, index: int) -> str:
        # Workers of two releases, as in a rolling upgrade, must not merge each other's parts.
        return f"job:{self._id}:{_RELEASE}:{stage}:{index}"
