"""The price of an exotic option."""

from dataclasses import asdict

from pricing.exotic.contract import Asset
from pricing.exotic.effort import Effort
from pricing.exotic.methods.registry import METHODS
from pricing.exotic.price import Pricing, Valuation
from pricing.numerics.work import Work
from service.api.exotic.schemas import ExoticAnswer, ExoticRequest
from service.api.exotic.settings import LatticeSettings
from service.api.exotic.terms import exotic_terms
from service.operation import Context, Operation


def _plan(request: ExoticRequest, context: Context) -> Work[ExoticAnswer]:
    terms = exotic_terms(request.payoff, request.exercise, request.expiry, request.valuation_date)
    assets = [Asset(**asset.model_dump()) for asset in request.assets]
    contract = terms.in_market(assets=assets, rate=request.rate, correlation=request.correlation)
    if isinstance(request.settings, LatticeSettings):
        context.settings.check("max_steps", request.settings.steps or 0, "steps", ("settings", "steps"))
    given = request.settings
    settings = None if given is None else METHODS[request.method].settings(**given.model_dump())
    effort = Effort(accuracy=request.accuracy, upper_bound=request.upper_bound, seed=request.seed)
    pricing = Pricing(contract, request.method, settings, effort)
    context.settings.check("max_paths", pricing.paths, "paths", ("settings", "paths"))
    return pricing.then(_answer)


def _answer(valuation: Valuation) -> ExoticAnswer:
    fields = asdict(valuation)
    fields["deltas"] = fields["deltas"] or None
    fields["boundary"] = [{"time": time, "spot": spot} for time, spot in valuation.boundary] or None
    return ExoticAnswer.model_validate(fields, strict=False)


EXOTIC = Operation("exotic", ExoticRequest, ExoticAnswer, _plan)
