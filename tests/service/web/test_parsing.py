"""Large bodies, which are read more sparingly than small ones and must mean the same."""

import json
import tracemalloc

import orjson
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing.errors import InputError
from service.api.margin.schemas import MarginRequest
from service.api.matrices.schemas import MatrixRequest
from service.api.vanilla.schemas import VanillaRequest
from service.errors import InvalidRequest
from service.packing import PackedPositions
from service.packing.scanning import scan_positions, warm_up
from service.settings import Settings
from service.web.parsing import parse_json
from tests.service import samples
from tests.service.risk_requests import answer
from tests.service.samples import PUT

HELD = {f"UNDERLYING-{n}-P95": n - 99.5 for n in range(200)}


def accounts(last, count=300):
    """A margin request of over 1 MiB, with this text at the start of its last positions."""
    portfolios = [{"id": str(n), "positions": HELD} for n in range(count)]
    start, _, end = orjson.dumps({"portfolios": portfolios}).rpartition(b'"positions":{')
    return start + b'"positions" : {' + last + end


def peak_of(function):
    tracemalloc.start()
    try:
        return function(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_positions_take_less_memory_than_their_text():
    data = accounts(b"")
    warm_up()
    request, peak = peak_of(lambda: parse_json(MarginRequest, data, Settings()))

    assert isinstance(request.portfolios[-1].positions, PackedPositions)
    assert peak < 1.5 * len(data)


@pytest.mark.parametrize("last", [b'"a:b": 1,', b'"a}": 2,', b'"\\"positions\\":{": 3,', b'"\\u00e9": 1e3,'])
def test_packed_positions_are_those_that_were_sent(last):
    data = accounts(last)
    found = parse_json(MarginRequest, data, Settings()).portfolios[-1].positions

    assert dict(found) == dict(found.items()) == orjson.loads(data)["portfolios"][-1]["positions"]


@pytest.mark.parametrize("last", [b'"a": "1",', b'"a": true,', b'"a": NaN,', b'"a": 1e16,', b'"a": [1],'])
def test_a_bad_quantity_among_many_is_located(last):
    with pytest.raises(InvalidRequest) as refusal:
        parse_json(MarginRequest, accounts(last), Settings())

    assert refusal.value.faults[0][0] == ("body", "portfolios", 299, "positions", "a")


@pytest.mark.parametrize(
    "number", [b"01", b"1.", b".5", b"-", b"+1", b"1e", b"1.2.3", b"1-2", b"-.5", b"1 2"]
)
def test_a_malformed_number_among_many_is_refused(number):
    with pytest.raises(InputError, match="not valid JSON"):
        parse_json(MarginRequest, accounts(b'"a": %s,' % number), Settings())


@pytest.mark.parametrize("key", [b'"\\x"', b'"\xff"', b'"a\nb"', b"a", b'"a" "b"', b',"a"'])
def test_a_malformed_key_among_many_is_refused(key):
    with pytest.raises(InputError, match="not valid JSON"):
        parse_json(MarginRequest, accounts(key + b": 1,"), Settings())


def test_a_position_that_is_spelled_in_two_ways_is_refused():
    with pytest.raises(InputError, match="'a' appears 2 times"):
        parse_json(MarginRequest, accounts(b'"a": 1, "\\u0061": 2,'), Settings())


QUANTITIES = st.one_of(
    st.integers(-(10**15), 10**15), st.floats(-1e15, 1e15), st.decimals(-1e6, 1e6, places=4).map(float)
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.dictionaries(st.text(max_size=6), QUANTITIES), max_size=3), st.booleans(), st.booleans())
def test_scanned_positions_are_those_that_a_parser_reads(books, indented, escaped):
    books = [held | HELD | {'ends in "positions': 1} for held in [{}, *books]]
    data = json.dumps([{"positions": held} for held in books], indent=indented or None, ensure_ascii=escaped)

    found = scan_positions(data.encode())

    read = [
        {found.names[found.codes[at]]: float(found.quantities[at]) for at in range(first, last)}
        for *_, first, last in found.objects
    ]
    assert read == books


def test_a_text_that_is_cut_anywhere_is_scanned_safely():
    data = orjson.dumps({"positions": dict(list(HELD.items())[:12])})

    assert [scan_positions(data[:end]) for end in range(len(data) - 1)] == [None] * (len(data) - 1)
    assert len(scan_positions(data).names) == 12


def test_packed_positions_give_the_figures_of_plain_ones(client):
    stocks = [
        {"id": name, "type": "stock", "underlying": "AB"[n % 2]} for n, name in enumerate(reversed(HELD))
    ]
    request = samples.risk(samples.matrix(count=500) | {"instruments": stocks})
    portfolios = [{"id": str(n), "positions": HELD | {"UNDERLYING-7-P95": n / 3}} for n in range(300)]

    many, few = (answer(client, "/v1/risk", request | {"portfolios": portfolios[:n]}) for n in (300, 4))

    assert many["results"][:4] == few["results"]


def test_a_repeated_position_among_many_is_refused():
    with pytest.raises(InputError, match="'a' appears 2 times"):
        parse_json(MarginRequest, accounts(b'"a": 1, "a": 2,'), Settings())


def test_a_long_recipe_is_written_as_pydantic_would_write_it():
    stocks = [{"id": f'"instruments":[] {n}', "type": "stock", "underlying": "A"} for n in range(450)]
    recipe = MatrixRequest.model_validate(samples.matrix() | {"instruments": stocks})

    assert recipe.as_payload() == recipe.model_dump_json(exclude_none=True).encode()


def test_refusing_many_bad_options_takes_about_the_memory_of_taking_good_ones():
    def parse(bad):
        text = {name: str(value) for name, value in PUT.items()}
        data = orjson.dumps({"options": [PUT] * (5000 - bad) + [text] * bad})
        try:
            return parse_json(VanillaRequest, data, Settings())
        except InvalidRequest as error:
            return error.faults

    parse(0)
    (_, taking), (faults, refusing) = peak_of(lambda: parse(0)), peak_of(lambda: parse(4000))

    assert faults[0] == (("body", "options", 1000, "spot"), "Input should be a number, not '100'.")
    assert refusing < 1.5 * taking
