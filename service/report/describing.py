"""A request's method, in words."""

from service.api.policy.schemas import Policy
from service.api.risk.schemas import RiskRequest
from service.report.tables import Answer

_MODELS = {
    "filtered_historical": "filtered historical",
    "unfiltered_historical": "unfiltered historical",
    "historical": "resampled historical",
    "monte_carlo": "Monte Carlo",
    "explicit": "given",
}


def policy_of(request: Answer) -> Policy:
    """With its defaults. The request has been answered, so it is valid."""
    return Policy.model_validate(request.get("policy", {}))


def margin_method(policy: Policy) -> str:
    scenarios = policy.scenarios
    days = next(
        days
        for days in (policy.horizon_days, scenarios and scenarios.horizon_days, 2)
        if isinstance(days, int)
    )
    model = scenarios.model if scenarios else "filtered_historical"
    return f"{'ES' if policy.measure == 'es' else 'VaR'} {_terms(policy.confidence, days, model)}"


def risk_method(request: Answer) -> str:
    scenarios = request["matrix"]["scenarios"]
    confidence = request.get("confidence", RiskRequest.model_fields["confidence"].default)
    return f"VaR and ES {_terms(confidence, scenarios.get('horizon_days', 2), scenarios['model'])}"


def _terms(confidence: float, days: int, model: str) -> str:
    return (
        f"at {100 * confidence:g}% over {days} day{'' if days == 1 else 's'}, on {_MODELS[model]} scenarios"
    )
