"""The margin of many accounts, as work."""

from dataclasses import dataclass

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import Part
from risk.book_work import BookWork, Outcome
from risk.books import Books
from risk.checks import require
from risk.margin.components import COMPONENTS, measure_margin
from risk.margin.matrices import MarginMatrices
from risk.matrix import Reading
from risk.portfolio_risk import Details, RiskFigures


@dataclass(frozen=True, kw_only=True, eq=False)
class MarginFigures:
    """Arrays with an entry for each account. What the policy doesn't use is None."""

    initial_margin: Floats
    components: dict[str, Floats]
    risk: RiskFigures
    """Of the policy's own scenarios."""
    floor_var: Floats | None
    floor_scenario: Ints | None
    """The scenario of the floor's matrix whose loss is that VaR, if worst scenarios were asked for."""
    stressed: Floats | None
    """The policy's measure over the stress period."""

    @classmethod
    def from_part(cls, figures: Part) -> "MarginFigures":
        return cls(
            initial_margin=figures["initial_margin"],
            components={name: figures[name] for name in COMPONENTS if name in figures},
            risk=RiskFigures.from_part(figures),
            floor_var=figures.get("floor_var"),
            floor_scenario=figures.get("floor_scenario"),
            stressed=figures.get("stressed"),
        )


class MarginWork(BookWork[tuple[MarginFigures, Outcome]]):
    def __init__(
        self, matrices: MarginMatrices, books: Books, details: Details, *, whole: bool = False
    ) -> None:
        require(len(books) > 0, "Give at least one portfolio.", "portfolios")
        self._matrices, self._details = matrices, details
        super().__init__(matrices.all, books, whole=whole, passes=margin_passes(matrices, books))

    def measure(self, books: Books, reading: Reading) -> Part:
        return measure_margin(self._matrices, books, self._details, reading)

    def result(self, figures: Part, outcome: Outcome) -> tuple[MarginFigures, Outcome]:
        return MarginFigures.from_part(figures), outcome.after(self._matrices.warnings)


def margin_passes(matrices: MarginMatrices, books: Books) -> int:
    """At most how many loss distributions the average account takes from each matrix."""
    if matrices.policy.offset_cap is None and matrices.policy.concentration is None:
        return 1
    return 1 + min(len(matrices.catalogue.drivers), len(books.rows) // len(books) + 1)
