"""Every setting and limit. Each is read from the environment variable CLEARRISK_<NAME>."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import platformdirs
from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from redis import ConnectionPool

from pricing.errors import LimitError, Location
from pricing.numerics.work import available_cores

MIB = 2**20
GIB = 2**30
ENV_PREFIX = "CLEARRISK_"


def _half_the_memory() -> int:
    """Of the machine, or of the container if it has less."""
    sizes = []
    with suppress(AttributeError, ValueError):
        sizes.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for limit in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            sizes.append(int(Path("/sys/fs/cgroup", limit).read_text()))
    return min(sizes, default=8 * GIB) // 2


class Settings(BaseSettings):
    # Input stays out of error messages, because it may hold keys and passwords.
    model_config = SettingsConfigDict(
        env_prefix=ENV_PREFIX, env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    # Store
    redis_url: str | None = Field(None, repr=False)
    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("clearrisk"))
    embedded_memory_bytes: PositiveInt = 4 * GIB
    store_timeout_seconds: PositiveFloat = 2.0
    cache_bytes: NonNegativeInt = GIB
    block_ttl_seconds: PositiveInt = 3 * 86_400
    record_retention_seconds: PositiveFloat = 90 * 86_400
    job_retention_seconds: PositiveFloat = 7 * 86_400

    # Access
    api_keys: Annotated[dict[str, SecretStr], NoDecode] = {}
    allow_unauthenticated: bool = False
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()

    # Processes
    threads: PositiveInt = Field(default_factory=available_cores)
    warm_up: bool = True
    worker_in_serve: bool | None = None
    worker_timeout_seconds: PositiveFloat = 10.0
    drain_seconds: PositiveInt = 120
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    # Limits on one request
    max_body_bytes: PositiveInt = 128 * MIB
    max_nesting: PositiveInt = 32
    max_batch: PositiveInt = 1_000_000
    max_cells: PositiveInt = 20_000_000_000
    max_scenarios: PositiveInt = 5_000_000
    max_moves: PositiveInt = 200_000_000
    max_answer_figures: PositiveInt = 20_000_000
    max_correlated: PositiveInt = 5_000
    max_paths: PositiveInt = 100_000_000
    max_steps: PositiveInt = 100_000
    max_direct_seconds: PositiveFloat = 120.0
    max_job_seconds: PositiveFloat = 86_400.0
    max_work_bytes: PositiveInt = Field(default_factory=_half_the_memory)

    # Limits on load
    max_stored_bytes: PositiveInt = 2 * GIB
    max_stored_updates: PositiveInt = 1_000
    max_requests: PositiveInt = 256
    max_pending_bytes: PositiveInt = 512 * MIB
    max_queued_requests: NonNegativeInt = 64
    max_queue_wait_seconds: PositiveFloat = 60.0
    max_queued_jobs: PositiveInt = 256
    max_worker_deaths: PositiveInt = 3

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        pairs = [[part.strip() for part in entry.split(":", 1)] for entry in value.split(",")]
        if not all(len(pair) == 2 and all(pair) for pair in pairs):
            raise ValueError("write it as name:key,name:key, with no empty name or key")
        names, keys = zip(*pairs, strict=True)
        if len(set(names)) < len(pairs) or len(set(keys)) < len(pairs):
            raise ValueError("each name and each key may appear only once")
        return dict(zip(names, keys, strict=True))

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _split_hosts(cls, value: Any) -> Any:
        return [host.strip().lower() for host in value.split(",")] if isinstance(value, str) else value

    @field_validator("redis_url")
    @classmethod
    def _check_url(cls, url: str | None) -> str | None:
        try:
            if url is not None:
                ConnectionPool.from_url(url).make_connection()
        except Exception:
            # The parser's own message may quote a password.
            raise ValueError(
                "write it as redis://[:password@]host:port/0, unix://path, or rediss://… for TLS "
                "(not ?ssl=true), with only such options as redis-py takes for that scheme"
            ) from None
        return url

    @property
    def serve_runs_jobs(self) -> bool:
        return self.redis_url is None if self.worker_in_serve is None else self.worker_in_serve

    def describe(self, limit: str) -> str:
        """A limit's value and variable, for a refusal's message."""
        value = getattr(self, limit)
        return f"the limit of {int(value) if value == int(value) else value:,} ({ENV_PREFIX}{limit.upper()})"

    def check(self, limit: str, amount: float, what: str, loc: Location = ()) -> None:
        """Refuse an amount past a limit: `check("max_batch", len(options), "options", ("options",))`."""
        if amount > getattr(self, limit):
            raise LimitError(f"{amount:,.0f} {what} is past {self.describe(limit)}. Ask for fewer.", loc)
