"""From flags to the fields of a request."""

from pricing.notices import prefixed
from risk.conventions import Conventions
from risk.scenarios.filtering import DECAY
from service.cli.exits import Code, fail, refusing
from service.cli.flags import PolicyFlags, ScenarioFlags
from service.cli.loading import FileReader, file_report, given, read_object
from service.files import read_history
from service.files.book.history import history_body, with_plain_tickers
from service.files.book.inputs import blaming
from service.report.tables import Answer

_DRAWS = 10_000
_MODELS_WITH = {
    "count": ("historical", "monte_carlo"),
    "seed": ("historical", "monte_carlo"),
    "window": ("filtered_historical", "unfiltered_historical", "historical"),
    "decay": ("filtered_historical", "historical"),
    "distribution": ("monte_carlo",),
}


def risk_request(book: Answer, flags: ScenarioFlags, reader: FileReader, *, explain: bool) -> Answer:
    matrix = dict(book["request"])
    portfolios = matrix.pop("portfolios")
    if flags.methodology not in (None, 1, 2):
        fail("--methodology is 1 or 2.", Code.USAGE)
    # The route offers each of methodology 2's features on request, and a file of their history is one.
    if flags.methodology == 2:
        matrix |= vars(Conventions(methodology=2))
        del matrix["methodology"]
    elif "rates" in matrix["history"]:
        matrix["carry_factors"] = True
    if flags.methodology == 2 or "surfaces" in matrix["history"]:
        matrix["volatility_shocks"] = {"model": "surface"}
    model = _scenarios({}, flags)
    matrix |= given(
        bad_prices=flags.bad_prices,
        scenarios=(_with_second_decay(model) if flags.methodology == 2 else model)
        | given(horizon_days=flags.horizon_days),
        volatility_shocks=_volatility_shocks(book, flags, reader),
        pricer=given(method=flags.method) or None,
    )
    asked = {"contributions": explain, "worst_scenarios": explain, "sampling_error": True}
    return {"matrix": matrix, "portfolios": portfolios} | given(confidence=flags.confidence) | asked


def margin_request(book: Answer, scenarios: ScenarioFlags, flags: PolicyFlags, reader: FileReader) -> Answer:
    policy = read_object(flags.policy) if flags.policy else {}
    policy |= given(methodology=scenarios.methodology, bad_prices=scenarios.bad_prices)
    model = _scenarios(_part(policy, "scenarios"), scenarios)
    is_named = "scenarios" in policy or scenarios.model or len(model) > 1 or policy.get("methodology") == 1
    if "scenarios" not in policy and policy.get("methodology") != 1:
        model = _with_second_decay(model)
    policy |= given(
        scenarios=model if is_named else None,
        volatility_shocks=_volatility_shocks(book, scenarios, reader),
        confidence=scenarios.confidence,
        measure=flags.measure,
        floor=False if flags.no_floor else None,
        buffer=flags.buffer,
        offset_cap=flags.offset_cap,
    )
    if scenarios.horizon_days is not None:
        policy["horizon_days"] = model["horizon_days"] = scenarios.horizon_days
    issuers: dict[str, list[str]] = {}
    for member, _, name in (text.rpartition("=") for text in flags.wrong_way or ()):
        if not (member and name):
            fail("--wrong-way takes MEMBER=NAME.", Code.USAGE)
        issuers.setdefault(member, []).append(name)
    parts = {
        "wrong_way": given(issuers=issuers or None),
        "pricer": given(method=scenarios.method),
        "stress_period": given(weight=flags.stress_weight),
        "short_option_minimum": given(per_contract=flags.short_option_minimum),
        "concentration": given(participation=flags.concentration),
    }
    policy |= {name: _part(policy, name) | fields for name, fields in parts.items() if fields}
    return book["request"] | {"policy": policy}


def _with_second_decay(model: Answer) -> Answer:
    """Flags change only what they name, whereas a policy's `scenarios` has defaults of its own."""
    return {"decay": DECAY} | model if model["model"] == "filtered_historical" else model


def _part(policy: Answer, name: str) -> Answer:
    part = policy.get(name)
    return part if isinstance(part, dict) else {}


def _scenarios(stated: Answer, flags: ScenarioFlags) -> Answer:
    model = flags.model or stated.get("model", "filtered_historical")
    defaults = {"model": model} | given(count=_DRAWS if model in _MODELS_WITH["count"] else None)
    chosen = given(
        count=flags.count,
        window=flags.window,
        decay=flags.decay,
        distribution=flags.distribution,
        seed=flags.seed,
    )
    for name in chosen:
        if model not in _MODELS_WITH[name]:
            fail(f"--{name} is for --model {' or '.join(_MODELS_WITH[name])}, not {model}.", Code.USAGE)
    return defaults | (stated if stated.get("model") == model else {}) | chosen


def _volatility_shocks(book: Answer, flags: ScenarioFlags, reader: FileReader) -> Answer | None:
    """A volatility history is listed among the book's files, with how it was read."""
    if flags.volatility_history is None or flags.volatility_shocks == "none":
        return given(model=flags.volatility_shocks) or None
    file = reader.open(flags.volatility_history, "history")
    with refusing(), blaming(file, len(book["files"])):
        # A volatility does double in a day, which is no split.
        read = read_history(file.data, filename=file.name, options=file.options, kind="history", check=False)
    book["files"].append(file_report(file.name, "history", read))
    book["warnings"] += [prefixed(f"{file.name}: ", warning) for warning in read.warnings]
    (named,) = with_plain_tickers([read])
    return {"model": "history", "history": history_body(named)}
