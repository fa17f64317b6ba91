"""A request's method, in words."""

from service.report.tables import Answer

_MODELS = {
    "filtered_historical": "filtered historical",
    "unfiltered_historical": "unfiltered historical",
    "historical": "resampled historical",
    "monte_carlo": "Monte Carlo",
    "explicit": "given",
}


def margin_method(policy: Answer) -> str:
    """Of an answer's `policy`, which has every default filled in."""
    measure = "ES" if policy["measure"] == "es" else "VaR"
    return f"{measure} {_terms(policy['confidence'], policy['scenarios'])}"


def risk_method(request: Answer) -> str:
    return f"VaR and ES {_terms(request.get('confidence', 0.99), request['matrix']['scenarios'])}"


def _terms(confidence: float, scenarios: Answer) -> str:
    days, model = scenarios.get("horizon_days", 2), _MODELS[scenarios["model"]]
    return f"at {100 * confidence:g}% over {days} day{'' if days == 1 else 's'}, on {model} scenarios"
