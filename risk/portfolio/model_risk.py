"""How far a pricer's errors move VaR and ES: the study in section 5.3.2.1 of the clearing-risk thesis.

Every option series of a book is taken both as an American and as a European option. Random portfolios of
them are measured on one set of scenarios with each pricer, and compared with the reference pricer's.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing.errors import require
from pricing.notices import Notice
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import Part
from pricing.vanilla.pricer import Pricer
from risk.instruments.terms import Future, Option
from risk.market.snapshot import MarketSnapshot
from risk.matrix.aggregation import account_losses
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import BlockCache, LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.measures import tail_warnings, var_and_es
from risk.portfolio.work import BookWork, Outcome

LARGEST_POSITION = 10
# A reference figure under this share of the group's largest is rounding, and gives no relative error.
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Errors:
    """A measure's mean over the portfolios, and its relative errors |pricer − reference| / |reference|."""

    mean: float
    mean_error: float
    error_deviation: float
    largest_error: float


@dataclass(frozen=True, kw_only=True)
class Group:
    """Portfolios of the same options. `var` and `es` have the reference first, then each pricer."""

    american: int
    european: int
    portfolios: int
    var: tuple[Errors, ...]
    es: tuple[Errors, ...]


class ModelRiskWork(BookWork[tuple[list[Group], Outcome]]):
    """The first group is the unit portfolio, long one of each American option; one for each share follows."""

    def __init__(
        self,
        book: LossMatrix,
        pricers: Sequence[Pricer],
        *,
        european_shares: Sequence[float],
        portfolios: int,
        confidence: float,
        seed: int,
        cache: BlockCache | None = None,
    ) -> None:
        snapshot, american, european = _both_exercises(book)
        self._matrices = [
            LossMatrix(snapshot, book.scenarios, pricer, cache)
            for pricer in (book.valuation.pricer, *pricers)
        ]
        self._confidence = confidence
        self._warnings = [*book.warnings, *tail_warnings(book.scenario_count, confidence)]
        if others := sum(group.stop - group.start for group in book.table.groups if group.kind is not Option):
            text = f"{others:,} instruments are not vanilla options, and have no part in the study."
            self._warnings.append(Notice(text, "not_studied", "info"))
        random = np.random.Generator(np.random.PCG64(seed))
        self._groups = [(len(american), 0, 1)]
        holdings = [(american, np.ones((1, len(american))))]
        for share in european_shares:
            americans, europeans = option_counts(len(american), share)
            rows = np.sort(np.concatenate([american[len(american) - americans :], european[:europeans]]))
            quantities = random.integers(-LARGEST_POSITION, LARGEST_POSITION + 1, (portfolios, len(rows)))
            self._groups.append((americans, europeans, portfolios))
            holdings.append((rows, quantities.astype(np.float64)))
        super().__init__(self._matrices, _dense_books(holdings), whole=True)

    def measure(self, books: Books, log: PricingLog) -> Part:
        measures = [
            var_and_es(account_losses(matrix, books, log)[1], self._confidence) for matrix in self._matrices
        ]
        var, es = np.array(measures).transpose(1, 2, 0).copy()
        return {"var": var, "es": es}

    def result(self, figures: Part, outcome: Outcome) -> tuple[list[Group], Outcome]:
        groups, first = [], 0
        for american, european, count in self._groups:
            var, es = (_errors(figures[name][first : first + count]) for name in ("var", "es"))
            groups.append(Group(american=american, european=european, portfolios=count, var=var, es=es))
            first += count
        return groups, outcome.after(self._warnings)


def option_counts(series: int, european_share: float) -> tuple[int, int]:
    """How many American and European options make the share: all of one kind, and enough of the other."""
    require(0 <= european_share <= 1, "A share must be between 0 and 1.", "european_shares")
    if european_share <= 0.5:
        return series, round(series * european_share / (1 - european_share))
    return round(series * (1 - european_share) / european_share), series


def _both_exercises(book: LossMatrix) -> tuple[MarketSnapshot, Ints, Ints]:
    """A snapshot of each distinct series as both kinds, and the rows of the American and the European."""
    snapshot = book.snapshot
    listed = snapshot.instruments(repair=book.scenarios.conventions.repairs_prices)
    series = dict.fromkeys(
        replace(item, id="", is_american=True, settlement=None, bid_ask=None)
        for item in listed
        if isinstance(item, Option)
    )
    require(bool(series), "The study needs a book with at least one option.", "matrix", "instruments")
    american = [replace(option, id=f"American option {number}") for number, option in enumerate(series)]
    european = [
        replace(option, id=f"European option {number}", is_american=False)
        for number, option in enumerate(series)
    ]
    futures = [item for item in listed if isinstance(item, Future)]
    both = MarketSnapshot(snapshot.market, [*futures, *american, *european])
    rows = [np.array(both.table.rows_of([option.id for option in kind])) for kind in (american, european)]
    return both, rows[0], rows[1]


def _dense_books(holdings: Sequence[tuple[Ints, Floats]]) -> Books:
    """Books from groups of ascending rows and their quantities, (portfolios, rows)."""
    lengths = np.concatenate([np.full(len(quantities), len(rows)) for rows, quantities in holdings])
    return Books(
        np.concatenate([[0], np.cumsum(lengths)]),
        np.concatenate([np.tile(rows, len(quantities)) for rows, quantities in holdings]),
        np.concatenate([quantities.ravel() for _, quantities in holdings]),
    )


def _errors(measures: Floats) -> tuple[Errors, ...]:
    """`measures` is (portfolios, pricers), with the reference first."""
    reference = np.abs(measures[:, :1])
    usable = reference[:, 0] > _NEGLIGIBLE * reference.max()
    require(
        bool(usable.any()), "The portfolios have no risk in these scenarios, so it has no relative error."
    )
    relative = np.abs(measures - measures[:, :1])[usable] / reference[usable]
    columns = (measures.mean(axis=0), relative.mean(axis=0), relative.std(axis=0), relative.max(axis=0))
    return tuple(Errors(*row) for row in np.column_stack(columns).tolist())
