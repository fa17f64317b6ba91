"""The margin of many accounts, as work."""

from dataclasses import dataclass, replace

from pricing.errors import require
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import Part
from risk.history.series import Dates
from risk.margin.components import COMPONENTS
from risk.margin.matrices import MarginMatrices
from risk.margin.run import MarginRun
from risk.margin.scenario_needs import OWN
from risk.matrix.log import PricingLog
from risk.portfolio.books import Books
from risk.portfolio.greeks import NetGreeks
from risk.portfolio.var import Details, RiskFigures, risk_figures
from risk.portfolio.work import BookWork, Outcome

# An explanation prices the tails again for each kind of factor.
_EXPLAINING_SHARE = 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class MarginFigures:
    """Arrays with an entry for each account. What the policy doesn't use, or nobody asked for, is None."""

    initial_margin: Floats
    components: dict[str, Floats]
    risk: RiskFigures
    """Of the policy's own scenarios."""
    option_value: Floats
    """The net value of the options held, exotics included."""
    parts: Floats | None
    """The margin by position and cause, (positions, causes)."""
    floor_var: Floats | None
    floor_scenario: Ints | None
    """The scenario of the floor's matrix whose loss is that VaR."""
    stressed: Floats | None
    """The policy's measure over the stress period."""
    stress_periods: Dates | None
    """The first and last day of each account's own, (accounts, 2)."""
    greeks: list[dict[str, dict[str, float]]] | None = None
    """By underlying."""

    @classmethod
    def from_part(cls, figures: Part) -> "MarginFigures":
        return cls(
            initial_margin=figures["initial_margin"],
            components={each.name: figures[each.name] for each in COMPONENTS if each.name in figures},
            risk=RiskFigures.from_part(figures),
            option_value=figures["option_value"],
            parts=figures.get("parts"),
            floor_var=figures.get("floor_var"),
            floor_scenario=figures.get("floor_scenario"),
            stressed=figures.get("stressed"),
            stress_periods=figures["stress_dates"].view("datetime64[D]")
            if "stress_dates" in figures
            else None,
        )


def initial_margins(matrices: MarginMatrices, books: Books, log: PricingLog) -> Floats:
    return MarginRun(matrices.policy, matrices.components, matrices.by_need, books, log).charge().amounts


def measure_margin(matrices: MarginMatrices, books: Books, details: Details, log: PricingLog) -> Part:
    """The fields of MarginFigures for one batch of accounts."""
    policy, base = matrices.policy, matrices.base
    run = MarginRun(policy, matrices.components, matrices.by_need, books, log, details.contributions)
    margin, (values, losses) = run.charge(), run.losses(OWN)
    figures = risk_figures(base, books, values, losses, run.var_and_es(OWN), policy.confidence, details, log)
    figures |= run.figures
    if margin.parts is not None:
        figures |= {
            "parts": margin.parts,
            "contributions": figures["contributions"] + run.es_corrections(OWN),
        }
    option_value = books.totals(values * base.table.is_option(books.rows))
    return figures | {"initial_margin": margin.amounts, "option_value": option_value}


class MarginWork(BookWork[tuple[MarginFigures, Outcome]]):
    def __init__(
        self, matrices: MarginMatrices, books: Books, details: Details, *, whole: bool = False
    ) -> None:
        require(len(books) > 0, "Give at least one portfolio.", "portfolios")
        self._matrices, self._details = matrices, details
        self._greeks = NetGreeks(matrices.base, books) if details.contributions else None
        super().__init__(matrices.all, books, whole=whole, passes=margin_passes(matrices, books))
        if details.contributions:
            self.seconds += _EXPLAINING_SHARE * sum(
                matrix.blocks[index].seconds_in(matrix.valuation)
                for matrix in matrices.all
                for index in set(matrix.block_of_row[books.rows].tolist())
            )

    def measure(self, books: Books, log: PricingLog) -> Part:
        greeks = self._greeks.measure(books) if self._greeks else {}
        return measure_margin(self._matrices, books, self._details, log) | greeks

    def result(self, figures: Part, outcome: Outcome) -> tuple[MarginFigures, Outcome]:
        greeks = self._greeks.by_account(figures) if self._greeks else None
        return replace(MarginFigures.from_part(figures), greeks=greeks), outcome.after(
            self._matrices.warnings
        )


def margin_passes(matrices: MarginMatrices, books: Books) -> int:
    """At most how many loss distributions the average account takes from each matrix."""
    if not any(component.reads_standalone for component in matrices.components):
        return 1
    return 1 + min(len(matrices.snapshot.table.drivers), len(books.rows) // len(books) + 1)
