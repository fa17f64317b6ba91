"""The price of an exotic option."""

from dataclasses import asdict

from pricing.exotic.contract import Asset
from pricing.exotic.effort import Effort
from pricing.exotic.methods.registry import METHODS
from pricing.exotic.price import Pricing, Valuation
from pricing.numerics.work import Work
from service.api.exotic.schemas import ExoticAnswer, ExoticRequest
from service.api.exotic.settings import LatticeSettings, PdeSettings
from service.api.exotic.terms import exotic_terms
from service.operation import Context, Operation
from service.schema import years


def _plan(request: ExoticRequest, context: Context) -> Work[ExoticAnswer]:
    today = request.valuation_date
    terms = exotic_terms(request.payoff, request.exercise, request.expiry, today, request.barrier)
    assets = []
    for index, asset in enumerate(request.assets):
        dividends = [
            (years(each.time, today, ("assets", index, "dividends", place, "time"), past=True), each.amount)
            for place, each in enumerate(asset.dividends or ())
        ]
        assets.append(Asset(**asset.model_dump(exclude={"dividends"}), dividends=dividends))
    contract = terms.in_market(assets=assets, rate=request.rate, correlation=request.correlation)
    if isinstance(request.settings, LatticeSettings | PdeSettings):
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
