"""The price of an exotic option, with its error."""

from dataclasses import dataclass, replace

from pricing.errors import InputError
from pricing.exotic.american import convergence_of, extrapolated
from pricing.exotic.contract import SAME_TIME, Contract
from pricing.exotic.effort import Effort, MethodSettings, PricingPlan, check_total
from pricing.exotic.estimates import Z_95, BatchMeans, Estimate, MethodResult
from pricing.exotic.european.value import european_plan
from pricing.exotic.methods import pde
from pricing.exotic.methods.registry import METHODS, chosen_method
from pricing.exotic.notices import barrier_notices, check_range, contract_notices
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.payoffs.registry import model_of
from pricing.exotic.script import Script, ScriptedWork, together
from pricing.exotic.timeline import is_touched, needs_extrapolation
from pricing.notices import Notice
from pricing.numerics.work import SERIAL, Pool


@dataclass(frozen=True, kw_only=True)
class Valuation:
    price: float
    standard_error: float
    confidence_interval: tuple[float, float]
    """At 95%. With both bounds, from the lower one's low end to the upper one's high end."""
    method: str
    european: float
    european_standard_error: float
    lower: Estimate | None
    upper: Estimate | None
    deltas: tuple[Estimate, ...]
    """For each asset; none from `random_tree`, nor from simulation with a barrier or cash dividends."""
    boundary: tuple[tuple[float, float], ...]
    """From `parametric`: times, and the spots past which to exercise."""
    warnings: tuple[str, ...]


def price(
    contract: Contract,
    method: str = "auto",
    settings: MethodSettings | None = None,
    effort: Effort | None = None,
    *,
    pool: Pool = SERIAL,
) -> Valuation:
    """`settings` is of the method's own class, such as `LsmSettings`."""
    return Pricing(contract, method, settings, effort).run(pool)


class Pricing(ScriptedWork[Valuation]):
    """`price` as work that is checked, and not yet started."""

    def __init__(
        self,
        contract: Contract,
        method: str = "auto",
        settings: MethodSettings | None = None,
        effort: Effort | None = None,
    ) -> None:
        effort = effort or Effort()
        if method == "auto" and settings is not None:
            refusal = "auto picks its own settings. Name the method that these are for."
            raise InputError(refusal, ("settings",))
        self._method = chosen_method(contract, method, effort)
        engine, self._warnings = METHODS[self._method], barrier_notices(contract)
        contract = as_of_today(contract)
        self._model, is_european = model_of(contract), contract.exercise.style == "european"
        simulated = engine.is_simulated and not (is_european and self._model.has_formula)
        simulated |= not self._model.has_formula and not pde.is_needed(contract)
        check_range(contract, simulated=simulated)
        self._warnings += contract_notices(contract, simulated=simulated)
        if effort.upper_bound and not engine.is_simulated:
            message = f"{self._method} gives no bounds: its error is that of its steps."
            advice = "" if contract.has_dividends else " Use lsm for bounds."
            self._warnings.append(Notice(message + advice, "no_bounds", "info"))
        self._plans = [holding_plan(self._model, self._method, settings, effort)]
        # A European with a barrier has no better value than the method's own.
        if not (_is_over(contract) or (is_european and (contract.barrier or pde.is_needed(contract)))):
            self._plans.append(european_plan(contract, effort))
        self.paths = self._plans[0].paths
        super().__init__(self._valuation, sum(plan.seconds for plan in self._plans))
        check_total(self.seconds)

    def _valuation(self) -> Script[Valuation]:
        results = yield from together(*(plan.script() for plan in self._plans))
        european = results[-1].price.raised_to(0.0)
        result = _with_european(self._model, results[0], european)
        if self._model.timeline.exercisable_today and not _is_over(self._model.contract):
            result = _with_today(self._model, result)
        lower, upper = result.lower, result.upper
        low, high = (lower, upper) if lower and upper else (result.price, result.price)
        return Valuation(
            price=result.price.value,
            standard_error=result.price.error,
            confidence_interval=(max(low.value - Z_95 * low.error, 0.0), high.value + Z_95 * high.error),
            method=self._method,
            european=european.value,
            european_standard_error=european.error,
            lower=lower.estimate() if lower else None,
            upper=upper.estimate() if upper else None,
            deltas=tuple(delta.estimate() for delta in result.deltas),
            boundary=result.boundary,
            warnings=(*self._warnings, *result.warnings),
        )


def holding_plan(
    model: PayoffModel, name: str, settings: MethodSettings | None, effort: Effort
) -> PricingPlan:
    """The work of valuing a contract that is not exercised today, unless today is its expiry."""
    contract, method = model.contract, METHODS[name]
    settings = settings or method.settings()
    if not isinstance(settings, method.settings):
        raise InputError(f"{name} takes {method.settings.__name__}.", ("settings",))
    usual_dates = method.american_dates if needs_extrapolation(contract) else None
    if settings.dates is not None and usual_dates is None:
        refusal = "dates is for a price that is extrapolated to american exercise; leave it out."
        raise InputError(refusal, ("settings", "dates"))
    if _is_over(contract):
        if contract.barrier and is_touched(contract):
            deltas = (BatchMeans.constant(0.0),) * len(contract.assets)
            now = MethodResult(price=BatchMeans.constant(contract.barrier.rebate), deltas=deltas)
        else:
            now = _exercised_today(model)
        upper = now.price if effort.upper_bound else None
        return PricingPlan.known(replace(now, lower=now.price, upper=upper))
    if usual_dates is None:
        return method.plan(model, settings, effort)
    dates = settings.dates or usual_dates(contract, effort)
    if dates % 2:
        raise InputError("dates must be even, since half as many are priced too.", ("settings", "dates"))
    model = model_of(contract, dates)
    coarse = method.plan(model_of(contract, dates, 2), settings, replace(effort, upper_bound=False))
    fine = method.plan(model, settings, effort)
    return extrapolated(convergence_of(contract), coarse, fine, dates, model.payoff_today)


def as_of_today(contract: Contract) -> Contract:
    """A knock-in that has been touched is a plain option."""
    is_in = contract.barrier is not None and contract.barrier.knocks_in and is_touched(contract)
    return replace(contract, barrier=None) if is_in else contract


def _is_over(contract: Contract) -> bool:
    return contract.expiry <= SAME_TIME or is_touched(contract)


def _with_european(model: PayoffModel, result: MethodResult, european: BatchMeans) -> MethodResult:
    """Holding to expiry is an exercise rule too, whose value is known well."""
    has_choice = len(model.timeline.dates) > 1 or needs_extrapolation(model.contract)
    if not has_choice and result.lower is not None:
        return replace(result, price=european, lower=european, upper=result.upper and european)
    lower = result.lower and result.lower.no_less_than(european)
    price = result.price.no_less_than(lower or european)
    upper = result.upper and result.upper.raised_to(price.value)
    return replace(result, price=price, lower=lower, upper=upper)


def _with_today(model: PayoffModel, result: MethodResult) -> MethodResult:
    payoff = model.payoff_today
    return replace(
        result,
        price=result.price.or_else(payoff),
        lower=result.lower and result.lower.or_else(payoff),
        upper=result.upper and result.upper.or_else(payoff),
        deltas=_exercised_today(model).deltas if payoff > result.price.value else result.deltas,
    )


def _exercised_today(model: PayoffModel) -> MethodResult:
    today = model.today()
    deltas = tuple(map(BatchMeans.constant, model.deltas(today)[:, 0]))
    return MethodResult(price=BatchMeans.constant(model.payoff(today)[0]), deltas=deltas)
