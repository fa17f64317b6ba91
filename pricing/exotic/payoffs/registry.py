"""The model for each type of payoff."""

from pricing.exotic.contract import Contract
from pricing.exotic.payoffs.asian import Asian
from pricing.exotic.payoffs.basket import Basket
from pricing.exotic.payoffs.extreme import Extreme
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.payoffs.single import Single
from pricing.exotic.timeline import timeline_of

_MODELS: dict[str, type[PayoffModel]] = {"max": Extreme, "min": Extreme, "basket": Basket, "asian": Asian}


def model_of(contract: Contract, periods: int = 1, stride: int = 1) -> PayoffModel:
    """`periods` and `stride` turn American exercise into dates, as in `timeline_of`."""
    is_single = len(contract.assets) == 1 and not contract.payoff.is_averaged
    model = Single if is_single else _MODELS[contract.payoff.type]
    return model(contract, timeline_of(contract, periods, stride))
