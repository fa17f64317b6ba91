"""The revaluer of each type of instrument."""

from risk.instruments.terms import Exotic, Future, Instrument, Option, Stock
from risk.revaluation.exotic import ExoticRevaluer
from risk.revaluation.future import FutureRevaluer
from risk.revaluation.option import OptionRevaluer
from risk.revaluation.revaluer import Revaluer
from risk.revaluation.stock import StockRevaluer

REVALUERS: dict[type[Instrument], Revaluer] = {
    Stock: StockRevaluer(),
    Future: FutureRevaluer(),
    Option: OptionRevaluer(),
    Exotic: ExoticRevaluer(),
}
