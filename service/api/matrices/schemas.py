"""Unit loss matrices."""

from typing import Annotated

from pydantic import Field, TypeAdapter

from risk.factors import Kind
from service.api.histories.schemas import HistorySource
from service.api.instruments.schemas import Instrument
from service.api.market.schemas import Market
from service.api.scenarios.schemas import Conventions, Scenarios, VolatilityShocks
from service.api.vanilla.pricer_schemas import PricerSettings
from service.schema import IsoDate, Name, Noticed, Schema

_INSTRUMENTS = TypeAdapter(list[Instrument])
_AT_ONCE = 200


class Recipe(Schema):
    market: Market
    instruments: Annotated[list[Instrument], Field(min_length=1)]

    def as_payload(self) -> bytes:
        """Its JSON, written a few instruments at a time, since pydantic holds up all threads meanwhile."""
        runs = (self.instruments[at : at + _AT_ONCE] for at in range(0, len(self.instruments), _AT_ONCE))
        listed = b",".join(_INSTRUMENTS.dump_json(run, exclude_none=True)[1:-1] for run in runs)
        rest = self.model_copy(update={"instruments": []}).model_dump_json(exclude_none=True).encode()
        return rest.replace(b'"instruments":[]', b'"instruments":[%s]' % listed, 1)


class MatrixRequest(Conventions, Recipe):
    scenarios: Scenarios
    volatility_shocks: VolatilityShocks | None = None
    """If left out, implied volatilities stay as they are."""
    history: HistorySource | None = None
    """Gives the market's figures that are left out. The default is the scenarios' history."""
    pricer: PricerSettings | None = None


MatrixSource = Annotated[
    Name | MatrixRequest, Field(description="A matrix's id, or the request that builds it.")
]


class RiskAnswer(Noticed):
    """What every answer with a risk figure says of how it was made."""

    engine_version: str
    """The release, and a hash of the code behind the figures. The same version gives the same numbers."""


class CachedAnswer(RiskAnswer):
    cached: bool
    """Whether every cell that was needed had been priced before."""
    cells_priced: int
    """By this request."""


class MatrixAnswer(CachedAnswer):
    id: str
    """A hash of the request."""
    instruments: int
    scenarios: int


class RowsRequest(Schema):
    id: str
    instruments: list[str]


class MatrixRow(Schema):
    instrument: str
    value: float
    """Today's, of one long contract."""
    losses: list[float]
    """Today's value less the value in each scenario."""


class FactorMoves(Schema):
    kind: Kind
    name: str
    """An underlying, or a currency for `rate` and `fx`."""
    pivot: list[float]
    """[years] on a curve, [days, delta] on a surface, and empty where one shift serves all."""
    shifts: list[float]
    """In each scenario. Those of `rate` and `carry` are added, and the others are changes of a logarithm."""


class RowsAnswer(RiskAnswer):
    rows: list[MatrixRow]
    horizon_years: float
    returns: dict[str, list[float]]
    """The log return in each scenario, of the rows' underlyings."""
    volatility_returns: dict[str, list[float]]
    factors: list[FactorMoves] = []
    """The shifts of any other risk factors of the rows' underlyings."""
    surface_shapes: dict[str, dict[str, list[float]]] | None = None
    """Under `surface` shocks, each underlying's modelled level, term, skew and curvature moves."""
    dates: list[list[IsoDate]] | None = None
    """The dates whose returns make up each scenario, for a historical model."""
