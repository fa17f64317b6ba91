"""What `price` does with flags, a table of options or a JSON request."""

import re
from collections.abc import Sequence

from pricing.notices import prefixed
from service.api.exotic.operations import EXOTIC
from service.api.vanilla.operations import IMPLIED_VOLATILITY, VANILLA
from service.cli.exits import Code, fail, refusing
from service.cli.flags import OutputFlags
from service.cli.loading import file_report, given, json_object
from service.cli.output import show
from service.cli.price.flags import OptionFlags, PricerFlags
from service.cli.session import Session
from service.files import File
from service.files.book.inputs import blaming
from service.files.notes import quoted
from service.files.option_table import read_option_table
from service.report.tables import Answer, exotic_table, vanilla_table

_JSON = re.compile(rb"(?:\xef\xbb\xbf)?\s*\{")
_REQUIRED = ("right", "spot", "strike", "expiry", "rate")


def run_price(
    session: Session, file: File | None, option: OptionFlags, pricer: PricerFlags, output: OutputFlags
) -> None:
    terms = _terms(option)
    settings = given(**vars(pricer) | {"greeks": pricer.greeks or None})
    if file is None:
        missing = [f"--{name}" for name in _REQUIRED if name not in terms]
        missing += [] if terms.keys() & {"volatility", "price"} else ["--volatility or --market-price"]
        if missing:
            fail(f"Give a file of options, or else also {', '.join(missing)}.", Code.USAGE)
        _vanilla(session, {"options": [terms]} | settings, output, places=[""])
    elif _JSON.match(file.data):
        if terms:
            fail("A JSON request gives the options' terms itself. Leave out their flags.", Code.USAGE)
        _from_request(session, json_object(file.data, file.name) | settings, output)
    else:
        _from_table(session, file, terms, settings, output)


def _from_request(session: Session, request: Answer, output: OutputFlags) -> None:
    if "payoff" in request:
        answer = session.run(EXOTIC, request, "Pricing")
        show(answer, [exotic_table(answer)], output)
    else:
        _vanilla(session, request, output)


def _from_table(session: Session, file: File, terms: Answer, settings: Answer, output: OutputFlags) -> None:
    with refusing(), blaming(file, 0):
        table = read_option_table(file.data, options=file.options)
    options = [terms | row for row in table.options]
    about: Answer = {"files": [file_report(file.name, "options", table)], "inferred": []}
    if any("volatility" in row for row in options) and any("price" in row for row in options):
        options = [{field: value for field, value in row.items() if field != "price"} for row in options]
        about["inferred"].append("The table has volatilities, so its own prices are not used.")
    places = [f"{file.name}: Line {line}" for line in table.lines]
    about["warnings"] = [prefixed(f"{file.name}: ", warning) for warning in table.warnings]
    _vanilla(session, {"options": options} | settings, output, names=table.names, places=places, about=about)


def _vanilla(
    session: Session,
    request: Answer,
    output: OutputFlags,
    *,
    names: Sequence[str] = (),
    places: Sequence[str] = (),
    about: Answer | None = None,
) -> None:
    options = request.get("options")
    is_quoted = isinstance(options, list) and any(isinstance(row, dict) and "price" in row for row in options)
    answer = session.run(IMPLIED_VOLATILITY if is_quoted else VANILLA, request, "Pricing", rows=places)
    table = vanilla_table(request["options"], names or [""] * len(answer["results"]), answer["results"])
    about = about or {"warnings": []}
    show(answer | about | {"warnings": [*about["warnings"], *answer["warnings"]]}, [table], output)


def _terms(flags: OptionFlags) -> Answer:
    terms = given(**vars(flags))
    if "volatility" in terms and "market_price" in terms:
        fail("Give --volatility or --market-price, and not both.", Code.USAGE)
    if "market_price" in terms:
        terms["price"] = terms.pop("market_price")
    if flags.expiry:
        terms["expiry"] = _time(flags.expiry)
    if payments := terms.pop("dividend", None):
        terms["dividends"] = list(map(_dividend, payments))
    return terms


def _time(text: str) -> float | str:
    return float(text) if re.fullmatch(r"-?\d*\.?\d+(?:e-\d+)?", text) else text


def _dividend(text: str) -> Answer:
    time, _, amount = text.rpartition(":")
    if not time or isinstance(_time(amount), str):
        fail(f"--dividend takes TIME:AMOUNT, not {quoted(text)}.", Code.USAGE)
    return {"time": _time(time), "amount": float(amount)}
