"""Staged work written as a generator, which yields each stage's tasks and is sent their parts."""

from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

import numpy as np

from pricing.numerics.work import Part, Stages, Work

Result = TypeVar("Result")

Task = Callable[[], Part]
Script = Generator[Sequence[Task], Sequence[Part], Result]
"""It is replayed from its start for every chunk, so all that is slow belongs in its tasks."""


class ScriptedWork(Work[Result]):
    def __init__(self, script: Callable[[], Script[Result]], seconds: float) -> None:
        self._script = script
        self.seconds = seconds
        # Once glibc has freed a block this large, it reuses smaller ones instead of mapping fresh pages.
        np.empty(30 * 2**20, dtype=np.uint8)

    def chunk_count(self, done: Stages) -> int:
        return len(self._replay(done)[0])

    def run_chunk(self, done: Stages, index: int) -> Part:
        return self._replay(done)[0][index]()

    def finish(self, done: Stages) -> Result:
        return self._replay(done)[1]

    def stage_shares(self) -> Sequence[float]:
        return (1.0, 3.0, 4.0, 2.0, 1.0)

    def _replay(self, done: Stages) -> tuple[Sequence[Task], Any]:
        script = self._script()
        outcome = _resume(script, None)
        for parts in done:
            outcome = _resume(script, parts)
        return outcome


def together(*scripts: Script[Any]) -> Script[list[Any]]:
    """Run scripts side by side, and return the result of each."""
    outcomes = [_resume(script, None) for script in scripts]
    while tasks := [task for waiting, _ in outcomes for task in waiting]:
        parts = iter((yield tasks))
        outcomes = [
            _resume(script, [next(parts) for _ in waiting]) if waiting else (waiting, result)
            for script, (waiting, result) in zip(scripts, outcomes, strict=True)
        ]
    return [result for _, result in outcomes]


def runs_of(whole: range, length: int) -> list[range]:
    """Consecutive pieces of this length. The last may be shorter."""
    return [whole[start : start + length] for start in range(0, len(whole), length)]


def total(parts: Sequence[Part], name: str) -> np.ndarray:
    """The sum of one array over the parts, in their order."""
    return np.sum([part[name] for part in parts], axis=0)


def _resume(script: Script[Any], parts: Any) -> tuple[Sequence[Task], Any]:
    """The next tasks, or no tasks and the result."""
    try:
        tasks = script.send(parts)
        while not tasks:
            tasks = script.send(())
    except StopIteration as end:
        return (), end.value
    return tasks, None
