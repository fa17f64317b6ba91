"""The recorded requests. In a body or a path, `<name>` stands for the id in the answer to that case."""

from typing import Any, NamedTuple

from tests.golden import comparison
from tests.golden.comparison import BOOK, DIVIDEND_PRICES, EXACT, EXOTIC_BOOK, NAMED_PRICES, PRICES
from tests.golden.inputs import (
    BARE_MARKET,
    BOOKS,
    DATES,
    DIVIDEND_BOOK,
    EXOTICS,
    FILES,
    HISTORIES,
    LINEAR,
    LINEAR_BOOK,
    MARKET,
    ON_DIVIDENDS,
    OPTION_BOOK,
    OPTIONS,
    TODAY,
    option,
)


class Case(NamedTuple):
    path: str
    body: Any = None
    """JSON, or a file's text. With none, the method is GET."""
    precision: Any = EXACT


PUT = {"right": "put", "spot": 100, "strike": 105, "expiry": 0.5, "rate": 0.05, "volatility": 0.25}
HOLDINGS = {"market": MARKET, "instruments": LINEAR + OPTIONS}
MARGIN = HOLDINGS | {"history": "<history>", "portfolios": BOOKS}
MOVES = {"AAA": [-0.1, 0.0, 0.04, 0.12], "BBB": [-0.15, 0.01, -0.02, 0.1], "OIL": [0.2, -0.05, 0.0, -0.1]}
VOLATILITY_MOVES = {"AAA": [0.4, 0.0, -0.1, -0.2], "BBB": [0.3, 0.1, 0.0, -0.1], "OIL": [0.1, 0.0, 0.2, 0.3]}
EXPLICIT = {"model": "explicit", "returns": MOVES}
FILTERED = {"model": "filtered_historical", "history": "<history>"}


def _vanilla():
    plain = [
        PUT,
        PUT | {"right": "call", "dividend_yield": 0.07, "expiry": "2026-03-20"},
        PUT | {"exercise": "european"},
        PUT | {"spot": 60},
        PUT | {"rate": -0.01, "dividend_yield": -0.03},
    ]
    paying = PUT | {"dividends": [{"time": 0.2, "amount": 1.5}, {"time": "2025-11-03", "amount": 1.5}]}
    payers = [paying, paying | {"right": "call", "strike": 90}, paying | {"exercise": "european"}]
    dated = {"valuation_date": TODAY}
    path = "/v1/price/vanilla"
    yield "vanilla", Case(path, dated | {"options": plain, "greeks": True}, PRICES)
    yield "vanilla, dividends", Case(path, dated | {"options": payers, "greeks": True}, DIVIDEND_PRICES)
    for method in ("binomial", "baw", "jz", "bs02", "bs02_haug", "alo", "pde", "bsm"):
        body = (
            dated
            | {"options": plain[:2], "method": method}
            | ({"steps": 200} if method == "binomial" else {})
        )
        yield f"vanilla, {method}", Case(path, body, NAMED_PRICES)
    body = {"options": [PUT], "tolerance": 1e-4, "candidates": ["binomial", "baw", "jz"]}
    yield "vanilla, candidates", Case(path, body, PRICES | {"": comparison.Within(0.021)})
    yield "vanilla, a slip", Case(path, {"options": [PUT | {"exercise": "european", "rate": 0.9}]}, PRICES)

    def quoted(terms, price):
        return {name: value for name, value in terms.items() if name != "volatility"} | {"price": price}

    path = "/v1/price/implied-volatility"
    quotes = [quoted(PUT, 9.0), quoted(plain[2], 8.0), quoted(PUT, 1.0), quoted(PUT, 200.0)]
    yield "implied", Case(path, {"options": quotes}, PRICES)
    yield "implied, dividends", Case(path, dated | {"options": [quoted(paying, 10.5)]}, DIVIDEND_PRICES)
    path = "/v1/price/exercise-boundary"
    yield "boundary", Case(path, {"option": PUT, "points": 5}, PRICES)
    yield "boundary, two sides", Case(path, {"option": plain[4], "points": 4}, PRICES)
    yield "comparison", Case("/v1/price/comparison", {"option": PUT, "steps": 100}, PRICES)


def _exotic():
    asset = {"spot": 100, "volatility": 0.2, "dividend_yield": 0.1}
    best = {
        "payoff": {"type": "max", "right": "call", "strike": 100},
        "assets": [asset, asset | {"spot": 95}],
        "correlation": 0.3,
        "rate": 0.05,
        "expiry": 1,
        "exercise": {"style": "bermudan", "count": 3},
        "accuracy": "fast",
    }
    put = {"type": "vanilla", "right": "put", "strike": 105}
    single = best | {"payoff": put, "assets": [asset | {"dividend_yield": 0.0}], "correlation": 0.0}
    asian = put | {"type": "asian", "fixings": 4}
    european = {"exercise": {"style": "european"}}
    bodies = {
        "auto": best,
        "lsm": best | {"method": "lsm", "upper_bound": True, "seed": 3},
        "lsm settings": single
        | {"method": "lsm", "settings": {"paths": 16384, "sampling": "pseudo_random", "basis": "laguerre"}},
        "regression_later": single | {"method": "regression_later"},
        "parametric": single | {"method": "parametric"},
        "random_tree": best | {"method": "random_tree", "settings": {"branches": 10, "trees": 100}},
        "mesh": best | {"method": "mesh", "settings": {"nodes": 100, "paths": 1000}},
        "lattice": best | {"method": "lattice", "settings": {"steps": 60}},
        "american": single | {"exercise": {"style": "american", "start": 0.25}},
        "dated": single
        | {"valuation_date": TODAY, "expiry": "2026-06-04"}
        | {"exercise": {"style": "bermudan", "times": [0.5, "2026-06-04"]}},
        "min": best | european | {"payoff": put | {"type": "min"}, "correlation": [[1, -0.2], [-0.2, 1]]},
        "basket": best | {"payoff": put | {"type": "basket", "weights": [0.3, 0.7]}},
        "asian": single | european | {"payoff": asian},
        "asian under way": single
        | european
        | {"payoff": asian | {"fixings": "continuous", "elapsed": 0.5, "average_so_far": 97}},
    }
    for name, body in bodies.items():
        yield f"exotic, {name}", Case("/v1/price/exotic", body, comparison.simulated)


def _uploads():
    for name, history in HISTORIES.items():
        yield name, Case("/v1/histories", history)
    yield "stored history", Case("/v1/histories/<history with gaps>")
    for name, query in {
        "prices.csv": "",
        "long.csv": "",
        "VIX.csv": "?filename=VIX.csv",
        "continental.csv": "?underlying=AAA&date_order=day_first&decimal=comma&delimiter=semicolon"
        "&encoding=utf-8&date_column=Tag&price_column=Kurs",
    }.items():
        yield f"upload {name}", Case("/v1/histories" + query, FILES[name])
    yield "positions", Case("/v1/positions", FILES["positions.csv"])
    query = "?account_column=who&symbol_column=what&quantity_column=how%20many&decimal=comma"
    yield "positions, named columns", Case("/v1/positions" + query, FILES["columns.csv"])
    files = [{"name": name, "text": FILES[name]} for name in ("positions.csv", "short.csv", "chain.csv")]
    yield (
        "book",
        Case("/v1/books", {"files": files, "rate": 0.04}, EXACT | {"volatility": PRICES["volatility"]}),
    )
    terms = {"spots": {"AAA": 101}, "volatilities": {"AAA": 0.3}, "dividend_yields": {"BBB": 0.02}}
    yield "book, terms", Case("/v1/books", terms | {"files": files[:2], "valuation_date": DATES[-2]})


def _matrices():
    drawn = {"model": "monte_carlo", "count": 400}
    linked = {"model": "spot_linked", "volatility_of_volatility": 0.8, "spot_correlation": -0.5, "seed": 2}
    on_vix = {"model": "history", "history": "<volatility history>"}
    unfiltered = FILTERED | {"model": "unfiltered_historical"}
    recipes = {
        "lognormal": {"scenarios": drawn},
        "normal": {"scenarios": drawn | {"distribution": "normal", "seed": 5, "horizon_days": 5}},
        "student_t": {
            "scenarios": drawn | {"distribution": "student_t", "degrees_of_freedom": 4, "horizon_years": 0.01}
        },
        "historical": {
            "scenarios": FILTERED | {"model": "historical", "count": 400, "decay": 0.99, "seed": 1}
        },
        "filtered": {"scenarios": FILTERED},
        "filtered, tuned": {"scenarios": FILTERED | {"window": 300, "decay": 0.97, "horizon_days": 1}},
        "unfiltered": {"scenarios": unfiltered | {"window": 400}},
        "unfiltered period": {"scenarios": unfiltered | {"start": DATES[100], "end": DATES[350]}},
        "spot_linked": {"scenarios": FILTERED, "volatility_shocks": linked},
        "spot_linked, drawn": {"scenarios": drawn, "volatility_shocks": {"model": "spot_linked"}},
        "history shocks": {"scenarios": FILTERED, "volatility_shocks": on_vix},
        "history shocks, drawn": {
            "history": "<history>",
            "scenarios": drawn,
            "volatility_shocks": on_vix | {"series": dict.fromkeys(MOVES, "VIX"), "scale": 0.7, "seed": 4},
        },
        "no shocks": {"scenarios": FILTERED, "volatility_shocks": {"model": "none"}},
        "baw": {"scenarios": drawn, "pricer": {"method": "baw"}},
        "binomial": {"scenarios": drawn | {"count": 100}, "pricer": {"method": "binomial", "steps": 50}},
        "joined": {"scenarios": FILTERED | {"history": ["<first part>", "<second part>"]}},
        "completed": {"market": BARE_MARKET | {"valuation_date": TODAY}}
        | {"scenarios": FILTERED | {"history": "<history with gaps>"}},
        "completed, drawn": {"market": BARE_MARKET | {"valuation_date": TODAY}}
        | {"scenarios": drawn, "history": "<history with gaps>"},
    }
    for name, recipe in recipes.items():
        yield f"matrix, {name}", Case("/v1/matrices", HOLDINGS | recipe)
        yield f"risk, {name}", Case("/v1/risk", {"matrix": f"<matrix, {name}>", "portfolios": BOOKS}, BOOK)
    yield "stored matrix", Case("/v1/matrices/<matrix, filtered>")

    # The last option's payoff is taken at the horizon, which is the released rule for one expiring inside it.
    every = [
        *LINEAR,
        *OPTIONS,
        *ON_DIVIDENDS,
        option("lapsing", "AAA", "put", 99, 0.004, exercise="european"),
    ]
    few = {
        "explicit": {"scenarios": EXPLICIT},
        "explicit volatilities": {"scenarios": EXPLICIT | {"volatility_returns": VOLATILITY_MOVES}},
        "explicit shocks": {
            "scenarios": EXPLICIT | {"horizon_days": 10},
            "volatility_shocks": {"model": "explicit", "returns": VOLATILITY_MOVES},
        },
        "dated": {"scenarios": unfiltered | {"window": 6}, "volatility_shocks": linked},
    }
    for name, recipe in few.items():
        yield f"matrix, {name}", Case("/v1/matrices", {"market": MARKET, "instruments": every} | recipe)
        for kind, held, precision in [
            ("linear", LINEAR, EXACT),
            # With cash dividends each of four prices may be off by 1e-5 of a contract on 5,200.
            ("options", every[len(LINEAR) :], BOOK | {"": comparison.Within(0.21)}),
        ]:
            query = "&".join(f"instrument={each['id']}" for each in held)
            yield (
                f"rows, {name}, {kind}",
                Case(f"/v1/matrices/<matrix, {name}>/rows?{query}", None, precision),
            )

    details = dict.fromkeys(("contributions", "worst_scenarios", "distribution", "sampling_error"), True)
    matrix = HOLDINGS | {"scenarios": FILTERED | {"window": 80}, "volatility_shocks": linked}
    yield (
        "risk, explained",
        Case("/v1/risk", details | {"matrix": matrix, "portfolios": BOOKS, "confidence": 0.95}, BOOK),
    )
    matrix = {"market": MARKET, "instruments": EXOTICS, "scenarios": drawn}
    books = [{"id": each["id"], "positions": {each["id"]: -1}} for each in EXOTICS]
    yield "risk, exotics", Case("/v1/risk", {"matrix": matrix, "portfolios": books}, EXOTIC_BOOK)
    matrix = {"market": MARKET, "instruments": [OPTIONS[0], OPTIONS[1], OPTIONS[4]], "scenarios": drawn}
    study = {"matrix": matrix, "portfolios": 20, "european_shares": [0.0, 0.5], "seed": 1, "confidence": 0.95}
    yield "model risk", Case("/v1/model-risk", study, BOOK)
    yield "model risk, chosen", Case("/v1/model-risk", study | {"pricers": [{"method": "bsm"}]}, BOOK)


def _margins():
    everything = {
        "buffer": 0.25,
        "stress_period": {},
        "offset_cap": 0.8,
        "short_option_minimum": {"per_contract": 5},
        "concentration": {},
    }
    policies = {
        "empty": {},
        "var": {"measure": "var", "confidence": 0.975, "floor": False},
        "five days": {"horizon_days": 5, "floor_days": 300},
        "stress period": {"stress_period": {"weight": 0.4, "start": DATES[150], "end": DATES[260]}},
        "minimum": {"short_option_minimum": {"per_contract": 100, "share_of_notional": 0.1}},
        "concentration": {"concentration": {"participation": 0.1}},
        "everything": everything,
        "monte_carlo": {"scenarios": {"model": "monte_carlo", "count": 400, "distribution": "student_t"}},
        "historical": {"scenarios": {"model": "historical", "count": 400, "seed": 2}},
        "filtered": {"scenarios": {"model": "filtered_historical", "window": 250}},
        "unfiltered": {"scenarios": {"model": "unfiltered_historical"}},
        "explicit": {
            "scenarios": EXPLICIT,
            "volatility_shocks": {"model": "explicit", "returns": VOLATILITY_MOVES},
        },
        "no shocks": {"volatility_shocks": {"model": "none"}},
        "spot_linked": {"volatility_shocks": {"model": "spot_linked", "seed": 7}},
        "history shocks": {"volatility_shocks": {"model": "history", "history": "<volatility history>"}},
        "pricer": {"pricer": {"method": "jz"}},
    }
    bodies = {f"margin, {name}": {"policy": policy} for name, policy in policies.items()} | {
        "margin": {},
        "margin, inline history": {"history": HISTORIES["history"]},
        "margin, joined": {"history": ["<first part>", "<second part>"]},
        "margin, completed": {
            "market": BARE_MARKET | {"valuation_date": TODAY},
            "history": "<history with gaps>",
            "policy": everything,
        },
        "margin, no history": {
            "history": None,
            "policy": {"scenarios": {"model": "monte_carlo", "count": 400}, "floor": False},
        },
        "margin, dividends": {"instruments": LINEAR + ON_DIVIDENDS, "portfolios": [DIVIDEND_BOOK]},
        # With no floor or add-on, since the release left their part of a margin unexplained.
        "margin, explained": {
            "explain": True,
            "distribution": True,
            "policy": {
                "scenarios": {"model": "filtered_historical", "window": 80},
                "confidence": 0.95,
                "floor": False,
            },
        },
    }
    for name, body in bodies.items():
        yield name, Case("/v1/margin", MARGIN | body, BOOK)
    books = [{"id": "exotics", "positions": {"best of": -1}}]
    body = {"instruments": EXOTICS[:1], "portfolios": books, "policy": {"floor": False}}
    yield "margin, exotics", Case("/v1/margin", MARGIN | body, EXOTIC_BOOK)

    stored = {"matrices_id": "<margin>", "portfolios": BOOKS}
    new = [option("new put", "AAA", "put", 90, 0.3, volatility=0.3)]
    yield "margin by id", Case("/v1/margin", stored, BOOK)
    yield "margin by id, new policy", Case("/v1/margin", stored | {"policy": {"buffer": 0.1}}, BOOK)
    trades = [{"id": "hedge", "positions": {"new put": 4}}, {"id": "sell", "positions": {"AAA": -100}}]
    body = {
        "matrices_id": "<margin, everything>",
        "instruments": new,
        "portfolio": OPTION_BOOK,
        "trades": trades,
    }
    yield "what-if", Case("/v1/margin/what-if", body, BOOK)
    body = HOLDINGS | {"history": "<history>", "portfolio": LINEAR_BOOK, "trades": trades[1:]}
    yield "what-if, whole", Case("/v1/margin/what-if", body)

    members = [LINEAR_BOOK | {"member": "Bank"}, OPTION_BOOK | {"member": "Fund"}]
    members.append({"id": "client", "member": "Bank", "positions": {"BBB lot": 40}})
    stresses = {
        "shocks": [
            {"id": "crash", "spot": -0.25, "volatility": 1.0},
            {"id": "oil", "spot": {"OIL": -0.4}, "volatility": {"OIL": 0.5}},
        ],
        "grid": {"spot": [-0.2, 0, 0.15], "volatility": [-0.25, 0.5]},
        "replays": [{"id": "rough", "start": DATES[170], "end": DATES[200]}],
    }
    yield "stress", Case("/v1/stress", stored | stresses | {"portfolios": members}, BOOK)
    yield "stress, default grid", Case("/v1/stress", MARGIN, BOOK)
    yield "stress, later", Case("/v1/stress", stored | stresses | {"horizon_days": 5}, BOOK)
    body = stored | {"matrices_id": "<margin, history shocks>", "replays": stresses["replays"]}
    yield "stress, history shocks", Case("/v1/stress", body, BOOK)

    spell = {"start": DATES[458], "end": DATES[468]}
    weak = {
        "measure": "var",
        "confidence": 0.9,
        "floor": False,
        "scenarios": {"model": "unfiltered_historical"},
    }
    yield "backtest", Case("/v1/backtest", stored | spell, BOOK)
    body = MARGIN | {"portfolios": [LINEAR_BOOK], "policy": weak, "start": DATES[450], "end": DATES[490]}
    yield "backtest, breached", Case("/v1/backtest", body | {"sizing": "value", "series": False})
    for name in ("everything", "history shocks"):
        body = stored | spell | {"matrices_id": f"<margin, {name}>", "end": DATES[462]}
        yield f"backtest, {name}", Case("/v1/backtest", body, BOOK)


def _refusals():
    matrix = HOLDINGS | {"scenarios": EXPLICIT}
    stranger = [{"id": "a", "positions": {"unknown": 1}}]
    exotic = dict(_exotic())["exotic, auto"].body
    cases = {
        "a number as text": ("/v1/price/vanilla", {"options": [PUT | {"spot": "100"}]}),
        "an unknown field": ("/v1/price/vanilla", {"options": [PUT | {"colour": 1}]}),
        "a negative strike": ("/v1/price/vanilla", {"options": [PUT, PUT | {"strike": -1}]}),
        "a date alone": ("/v1/price/vanilla", {"options": [PUT | {"expiry": "2026-01-16"}]}),
        "broken JSON": ("/v1/price/vanilla", "{"),
        "no quote": ("/v1/price/implied-volatility", {"options": [PUT]}),
        "one point": ("/v1/price/exercise-boundary", {"option": PUT, "points": 1}),
        "no option": ("/v1/price/comparison", {}),
        "a correlation past one": ("/v1/price/exotic", exotic | {"correlation": [[1, 2], [2, 1]]}),
        "a short series": ("/v1/histories", {"dates": DATES[:3], "prices": {"AAA": [1, 2]}}),
        "an empty file": ("/v1/positions", "\n"),
        "an unknown history": ("/v1/histories/h_0", None),
        "an unknown matrix": ("/v1/matrices/m_0", None),
        "an unknown row": ("/v1/matrices/<matrix, explicit>/rows?instrument=unknown", None),
        "an unknown job": ("/v1/jobs/" + 32 * "0", None),
        "an unknown kind": ("/v1/jobs", {"kind": "unknown", "request": {}}),
        "a bad job": ("/v1/jobs", {"kind": "vanilla", "request": {"options": [PUT | {"spot": -1}]}}),
        "a repeated id": ("/v1/matrices", matrix | {"instruments": [LINEAR[0], LINEAR[0]]}),
        "an unknown underlying": (
            "/v1/matrices",
            matrix | {"instruments": [LINEAR[0] | {"underlying": "Z"}]},
        ),
        "a price and a volatility": ("/v1/matrices", matrix | {"instruments": [OPTIONS[1] | {"price": 3}]}),
        "an impossible price": ("/v1/matrices", matrix | {"instruments": [OPTIONS[0] | {"price": 500}]}),
        "too many scenarios": (
            "/v1/matrices",
            matrix | {"scenarios": {"model": "monte_carlo", "count": 10**7}},
        ),
        "an unknown position": ("/v1/risk", {"matrix": matrix, "portfolios": stranger}),
        "a percentage": ("/v1/risk", {"matrix": matrix, "portfolios": BOOKS, "confidence": 99}),
        "no portfolios": ("/v1/model-risk", {"matrix": matrix, "portfolios": 0}),
        "an unknown margin position": ("/v1/margin", MARGIN | {"portfolios": stranger}),
        "a negative buffer": ("/v1/margin", MARGIN | {"policy": {"buffer": -1}}),
        "no history": ("/v1/margin", MARGIN | {"history": None}),
        "a lost history": ("/v1/margin", MARGIN | {"history": "h_0"}),
        "unknown matrices": ("/v1/margin", {"matrices_id": "ms_0", "portfolios": BOOKS}),
        "an unknown trade": (
            "/v1/margin/what-if",
            {"matrices_id": "<margin>", "portfolio": LINEAR_BOOK, "trades": stranger},
        ),
        "a fall past zero": ("/v1/stress", MARGIN | {"shocks": [{"id": "a", "spot": -1.5}]}),
        "a backtest with no dates": ("/v1/backtest", MARGIN | {"start": "2030-01-01"}),
        "a file with no content": ("/v1/books", {"files": [{"name": "a.csv"}]}),
    }
    return {name: Case(*case) for name, case in cases.items()}


ANSWERED = dict([*_uploads(), *_vanilla(), *_exotic(), *_matrices(), *_margins()])
ANSWERED["live"] = Case("/health/live")
REFUSED = _refusals()
JOBS = {
    "vanilla": "vanilla",
    "implied_volatility": "implied",
    "exercise_boundary": "boundary",
    "comparison": "comparison",
    "exotic": "exotic, lattice",
    "matrix": "matrix, spot_linked",
    "risk": "risk, explained",
    "model_risk": "model risk, chosen",
    "margin": "margin",
    "what_if": "what-if, whole",
    "stress": "stress, default grid",
    "backtest": "backtest, breached",
    "book": "book",
}
"""The case that each kind of job runs."""
