"""Running one step of a job. Any step may be delivered twice, or cut off and delivered again."""

import logging
import math
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from cachetools.func import ttl_cache

from pricing.cancellation import Abandoned, checkpoint
from pricing.errors import InputError
from service.errors import ScriptFailed, ServiceError, StoreFull, StoreUnavailable
from service.jobs.broker import Broker, Step
from service.jobs.ledger import Ledger
from service.logs import request_id
from service.metrics import JOBS_ENDED
from service.pool import stopping_when
from service.runtime import Runtime
from service.web.problems import problem
from service.worker.locks import MemoryBudget, ReadWriteLock
from service.worker.planned import PlannedJob

_TASK_SECONDS = 0.25
_FEWEST_TASKS = 16
_FEWEST_LANES = 4
_ALMOST_DONE = 0.99
_RETRY_SECONDS = 0.25
_LONGEST_RETRY_SECONDS = 2.0
_ASK_SECONDS = 0.1
_PLAN_IDLE_SECONDS = 5.0

log = logging.getLogger(__name__)


class Interrupted(Exception):
    """The worker is stopping, and the step goes back on the queue."""


@dataclass
class _Plan:
    lock: threading.Lock = field(default_factory=threading.Lock)
    job: PlannedJob | None = None
    last_used: float = math.inf


class Runner:
    def __init__(self, runtime: Runtime, ledger: Ledger, broker: Broker) -> None:
        self.stopping = threading.Event()
        self._runtime = runtime
        self._ledger = ledger
        self._broker = broker
        self.process = uuid.uuid4().hex
        self._plans: dict[str, _Plan] = {}
        self._company = ReadWriteLock()
        self._memory = MemoryBudget(runtime.settings.max_work_bytes)

    def run_step(self, job: str, stage: int, task: int, tasks: int, lanes: int) -> None:
        """Returns once the step is done or the job has ended, waiting out a store that is down."""
        request_id.set(job)
        pause = _RETRY_SECONDS
        while True:
            with suppress(StoreUnavailable):
                return self._attempt(Step(job, stage, task, tasks, lanes))
            if self.stopping.wait(pause):
                raise Interrupted
            pause = min(2 * pause, _LONGEST_RETRY_SECONDS)

    def drop_idle_plans(self, seconds: float = _PLAN_IDLE_SECONDS) -> None:
        for job, plan in list(self._plans.items()):
            if plan.last_used < time.monotonic() - seconds:
                self._plans.pop(job, None)

    def _attempt(self, step: Step) -> None:
        name = f"{step.stage}:{step.task}:{step.tasks}"
        runners = self._ledger.runners(step.job, name)
        if runners is None:
            return
        deaths = len(runners - {self.process})
        if deaths >= self._runtime.settings.max_worker_deaths:
            self._fail(step.job, _killed_its_workers(step, deaths))
            return
        # A step that was there when a worker died runs alone, so that the next death blames no other.
        with self._company.exclusive() if deaths else self._company.shared():
            self._ledger.enter(step.job, name, self.process)
            try:
                with stopping_when(self._has_ended(step.job)):
                    self._run(step)
            except Abandoned:
                self._plans.pop(step.job, None)
            except InputError as error:
                self._fail(step.job, error.under("request"))
            except ScriptFailed as error:
                self._fail(step.job, error)
            except (StoreUnavailable, Interrupted):
                raise
            except Exception as error:
                self._fail(step.job, error)
            finally:
                self._ledger.leave(step.job, name)

    def _has_ended(self, job: str) -> Callable[[], bool]:
        return ttl_cache(ttl=_ASK_SECONDS)(lambda: not self._ledger.is_active(job))

    def _run(self, step: Step) -> None:
        plan = self._plans.setdefault(step.job, _Plan())
        plan.last_used = math.inf
        try:
            with plan.lock:
                if plan.job is None and (request := self._ledger.request(step.job)):
                    plan.job = PlannedJob(self._runtime, step.job, *request)
            if plan.job is None:
                return
            with self._memory.reserve(step.job, plan.job.work.memory):
                # A plan keeps the scenarios that it has made.
                held = sum(each.job.work.memory for each in list(self._plans.values()) if each.job)
                if held > self._runtime.settings.max_work_bytes:
                    self.drop_idle_plans(0)
                (self._run_task if step.tasks else self._open_stage)(plan.job, step)
        finally:
            plan.last_used = time.monotonic()

    def _open_stage(self, job: PlannedJob, step: Step) -> None:
        done = job.stages_before(step.stage)
        chunks = job.work.chunk_count(done)
        if not chunks:
            self._succeed(job, step.job, job.finish(done))
            return
        # Each task costs a few writes to disk, so very short chunks go together.
        first, last = _span(job, step.stage)
        worthwhile = math.ceil(job.work.seconds * (last - first) / _TASK_SECONDS)
        proposed = min(chunks, max(worthwhile, _FEWEST_TASKS))
        tasks = self._ledger.open_stage(step.job, step.stage, proposed)
        lanes = max(_FEWEST_LANES, 2 * self._ledger.worker_threads())
        for task in range(min(tasks, lanes)):
            self._broker.send(step._replace(task=task, tasks=tasks, lanes=lanes))

    def _run_task(self, job: PlannedJob, step: Step) -> None:
        done = job.stages_before(step.stage)
        for index in range(step.task, job.work.chunk_count(done), step.tasks):
            if self.stopping.is_set():
                raise Interrupted
            checkpoint()
            job.part(done, index)
        if self._ledger.worker_threads() > self._runtime.settings.threads:
            self._runtime.store.blocks.flush()  # Other workers will read them.
        if self._ledger.complete_task(step.job, step.stage, step.task, step.tasks, _span(job, step.stage)):
            self._broker.send(Step(step.job, step.stage + 1))
        elif step.task + step.lanes < step.tasks:
            self._broker.send(step._replace(task=step.task + step.lanes))

    def _succeed(self, job: PlannedJob, id: str, result: bytes) -> None:
        try:
            if self._ledger.succeed(id, result):
                JOBS_ENDED.labels("done").inc()
                log.info("A job is done.", extra={"fields": {"kind": job.operation.kind}})
        except StoreFull as error:
            self._fail(id, StoreFull(f"The job's result of {len(result):,} bytes could not be kept. {error}"))
        job.discard_parts()
        self._plans.pop(id, None)

    def _fail(self, id: str, error: Exception) -> None:
        details = problem(error)
        if self._ledger.fail(id, details):
            JOBS_ENDED.labels("failed").inc()
            log.warning("A job failed: %s", details["detail"])
        self._plans.pop(id, None)


def _span(job: PlannedJob, stage: int) -> tuple[float, float]:
    # An estimate may be NumPy's float, which would reach the store as its repr.
    first, last = (_ALMOST_DONE * float(job.work.progress(stage, done)) for done in (0.0, 1.0))
    return first, last


def _killed_its_workers(step: Step, deaths: int) -> ServiceError:
    what = f"A chunk of stage {step.stage + 1}" if step.tasks else "Planning or merging the job"
    return ServiceError(
        f"{what} killed its worker {deaths} times, so the job was given up. The usual cause is a lack of "
        "memory: ask for less at a time, or give the workers more."
    )
