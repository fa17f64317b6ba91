"""Blocks: the pieces in which a loss matrix is built and cached."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from operator import attrgetter

import numpy as np
from numpy.typing import NDArray

from pricing.errors import InputError
from pricing.numerics.work import Part
from risk.catalogue import Driver, Run
from risk.checks import distinct, some_of
from risk.instruments import Exotic, Future, Instrument, Option, Stock
from risk.revaluation.exotic import contract_of, exotic_row, exotic_seconds
from risk.revaluation.linear import future_row, stock_row
from risk.revaluation.rows import Outlook, Rows
from risk.revaluation.vanilla import option_rows, option_seconds, spot_source
from risk.version import engine_version

MOST_CELLS = 2_000_000
MOST_SECONDS = 1.0
_SECONDS_PER_LINEAR_CELL = 1e-8
# Ids are left out, so that the same series under other names share a block.
_TERMS = {
    kind: attrgetter("__class__.__name__", *(field.name for field in fields(kind) if field.name != "id"))
    for kind in (Stock, Future, Option, Exotic)
}


@dataclass(frozen=True, eq=False)
class Block:
    """Some neighbouring rows with one driver, not yet priced."""

    outlook: Outlook
    driver: Driver
    instruments: tuple[Instrument, ...]

    @cached_property
    def key(self) -> str:
        """A hash of all that decides the block's numbers, and of nothing else."""
        outlook, market = self.outlook, self.outlook.market
        first = self.instruments[0]
        futures = dict.fromkeys(getattr(item, "underlying", "") for item in self.instruments)
        facts = (
            engine_version(),
            outlook.horizon,
            outlook.pricer,
            market.rate,
            [market.by_id[name] for name in self.driver],
            [outlook.futures[name] for name in futures if name in outlook.futures],
            [_TERMS[type(item)](item) for item in self.instruments],
            contract_of(first, market).correlation if isinstance(first, Exotic) else None,
        )
        digest = hashlib.sha256(repr(facts).encode())
        shocked = any(isinstance(item, Option | Exotic) for item in self.instruments)
        for name in self.driver:
            shocks = outlook.scenarios.volatility_returns.get(name) if shocked else None
            for label, moves in ((b"spot", outlook.scenarios.returns[name]), (b"volatility", shocks)):
                digest.update(label + (b"" if moves is None else hashlib.sha256(moves.tobytes()).digest()))
        return digest.hexdigest()[:40]

    @cached_property
    def seconds(self) -> float:
        """A rough time to price it."""
        if isinstance(self.instruments[0], Exotic):
            return exotic_seconds(self.instruments[0], self.outlook)
        options = [item for item in self.instruments if isinstance(item, Option)]
        seconds = (
            (len(self.instruments) - len(options)) * len(self.outlook.scenarios) * _SECONDS_PER_LINEAR_CELL
        )
        if options:
            seconds += option_seconds(options, self.outlook.market.by_id[self.driver[0]], self.outlook)
        return seconds

    def build(self) -> Part:
        """`values` (rows,), float32 `losses` (rows, scenarios) and `warnings` as encoded text."""
        with np.errstate(over="ignore", invalid="ignore"):
            pieces = list(self._pieces())
        if len(pieces) == 1:
            values, losses = pieces[0][1].values, np.ascontiguousarray(pieces[0][1].losses)
        else:
            values = np.empty(len(self.instruments))
            losses = np.empty((len(values), len(self.outlook.scenarios)), dtype=np.float32)
            for places, rows in pieces:
                values[places], losses[places] = rows.values, rows.losses
        if self.outlook.horizon == 0:
            # Where nothing moves nothing is lost, whatever interpolation makes of it.
            losses[:, self.outlook.unmoved(self.driver)] = 0
        if not (math.isfinite(losses.min()) and math.isfinite(losses.max()) and np.isfinite(values).all()):
            rows_lost = np.flatnonzero(~(np.isfinite(losses).all(axis=1) & np.isfinite(values)))
            raise InputError(
                f"The losses of {some_of(self.instruments[row].id for row in rows_lost)} are too large to "
                "hold. Check the rate, yield, expiry and multiplier.",
                ("instruments",),
            )
        warnings = encode_text(warning for _, rows in pieces for warning in rows.warnings)
        return {"values": values, "losses": losses, "warnings": warnings}

    def _pieces(self) -> Iterable[tuple[list[int], Rows]]:
        sources: dict[tuple[str, float], dict[int, Option]] = defaultdict(dict)
        for place, item in enumerate(self.instruments):
            match item:
                case Option():
                    sources[spot_source(item, self.outlook)][place] = item
                case Stock():
                    yield [place], stock_row(item, self.outlook)
                case Future():
                    yield [place], future_row(item, self.outlook)
                case Exotic():
                    yield [place], exotic_row(item, self.outlook)
        underlying = self.outlook.market.by_id[self.driver[0]]
        for options in sources.values():
            yield list(options), option_rows(list(options.values()), underlying, self.outlook)


def cut_into_blocks(run: Run, outlook: Outlook, *, by_time: bool) -> list[Block]:
    """Equal blocks that are small enough to store and, if `by_time`, quick enough to be a job's chunk."""
    for name in run.driver:
        if name not in outlook.scenarios.returns:
            raise InputError(
                f"The scenarios have no moves of {name}, which {run.instruments[0].id} needs. "
                f"Add {name} to the history, or to the explicit returns."
            )
    whole, rows = Block(outlook, run.driver, run.instruments), len(run.instruments)
    pieces = max(rows * len(outlook.scenarios) / MOST_CELLS, whole.seconds / MOST_SECONDS if by_time else 0)
    if pieces <= 1:
        return [whole]
    size = math.ceil(rows / math.ceil(pieces))
    return [
        Block(outlook, run.driver, run.instruments[start : start + size]) for start in range(0, rows, size)
    ]


def encode_text(lines: Iterable[str]) -> NDArray[np.uint8]:
    """Distinct lines as an array, so that they can travel in a Part."""
    return np.frombuffer("".join(f"{line}\0" for line in distinct(lines)).encode(), dtype=np.uint8)


def decode_text(encoded: NDArray[np.uint8]) -> list[str]:
    return encoded.tobytes().decode().split("\0")[:-1]
