"""The model for each type of payoff."""

from pricing.exotic.contract import Contract
from pricing.exotic.payoffs.asian import Asian
from pricing.exotic.payoffs.barrier import BarrierPayoff
from pricing.exotic.payoffs.basket import Basket
from pricing.exotic.payoffs.extreme import Extreme
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.payoffs.single import Single
from pricing.exotic.payoffs.spread import Spread
from pricing.exotic.timeline import timeline_of


def model_of(contract: Contract, periods: int = 1, stride: int = 1) -> PayoffModel:
    """`periods` and `stride` turn American exercise into dates, as in `timeline_of`."""
    plain = _plain_model(contract)(contract, timeline_of(contract, periods, stride))
    return plain if contract.barrier is None else BarrierPayoff(contract, contract.barrier, plain)


def _plain_model(contract: Contract) -> type[Asian | Spread | Single | Basket | Extreme]:
    if contract.payoff.is_averaged:
        return Asian
    if contract.payoff.is_spread:
        return Spread
    if len(contract.assets) == 1:
        return Single
    return Extreme if contract.payoff.side else Basket
