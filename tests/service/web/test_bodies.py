"""Reading and refusing bodies: encodings, sizes, JSON and the locations of faults."""

import gzip
import json

import numpy as np
import pytest

from pricing.errors import InputError
from service.web.encoding import encode
from tests.service.samples import PRICE, PUT

PATH = "/v1/price/vanilla"
BODY = json.dumps(PRICE).encode()
GZIP = {"Content-Encoding": "gzip"}


def refusal(response, status=422):
    assert response.status_code == status, response.text
    assert response.headers["Content-Type"] == "application/problem+json"
    assert response.json()["request_id"] == response.headers["X-Request-ID"]
    return response.json()


def test_gzip_a_byte_order_mark_and_any_content_type_give_the_same_answer(client):
    expected = client.post(PATH, json=PRICE).json()
    forms = [
        (gzip.compress(BODY), GZIP),
        (gzip.compress(BODY[:20]) + gzip.compress(BODY[20:]), GZIP),
        (gzip.compress(BODY + b" " * 2**20), GZIP),
        (b"\xef\xbb\xbf" + BODY, {}),
        (BODY, {"Content-Type": "application/x-www-form-urlencoded"}),
    ]

    assert "results" in expected
    for content, headers in forms:
        assert client.post(PATH, content=content, headers=headers).json() == expected


def test_the_size_is_limited_as_declared_as_streamed_and_as_inflated(make_client):
    client = make_client(max_body_bytes=10_000)
    large = BODY + b" " * 10_000

    for content, headers in [(large, {}), (iter([large]), {}), (gzip.compress(large), GZIP)]:
        detail = refusal(client.post(PATH, content=content, headers=headers), 413)["detail"]
        assert "10,000 (CLEARRISK_MAX_BODY_BYTES)" in detail
    assert client.post(PATH, content=large[:10_000]).status_code == 200


def test_a_broken_or_unknown_encoding_is_named(client):
    assert "cut short" in refusal(client.post(PATH, content=gzip.compress(BODY)[:-5], headers=GZIP))["detail"]
    assert "not valid gzip" in refusal(client.post(PATH, content=BODY, headers=GZIP))["detail"]
    assert (
        "'br'" in refusal(client.post(PATH, content=BODY, headers={"Content-Encoding": "br"}), 415)["detail"]
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b'{"options": [', "line 1, column 14"),
        (b"\xff\xfe{\x00", "not valid JSON"),
        (b"[]", "an object, not a list"),
        (b"null", "an object, not null"),
        (b"[" * 100_000, "CLEARRISK_MAX_NESTING"),
        (b'{"method": "bsm", "method": "jz"}', "'method' appears 2 times"),
        (b'{"\\ud800": 1}', "valid string"),
    ],
    ids=lambda value: str(value[:20]),
)
def test_a_body_that_is_not_a_json_object_is_refused(client, content, words):
    assert words in refusal(client.post(PATH, content=content))["detail"]


def test_brackets_in_text_are_not_nesting(client):
    detail = refusal(client.post(PATH, json=PRICE | {"method": '\\"' + "[" * 100}))["detail"]

    assert detail.startswith("method: ")


@pytest.mark.parametrize(
    ("change", "field", "words"),
    [
        ({"spot": float("nan")}, "spot", "finite"),
        ({"rate": float("inf")}, "rate", "finite"),
        ({"spot": "100"}, "spot", "a number, not '100'"),
        ({"spot": True}, "spot", "a number, not true"),
        ({"right": "straddle"}, "right", "'call' or 'put'"),
        ({"expiry": "next June"}, "expiry", "a number or a date"),
        ({"expiry": -1}, "expiry", "greater than or equal to 0"),
        ({"strke": 1}, "strke", "check its spelling"),
    ],
)
def test_a_fault_is_located_once_and_says_what_to_change(client, change, field, words):
    (error,) = refusal(client.post(PATH, content=json.dumps({"options": [PUT, PUT | change]})))["errors"]

    assert error["loc"] == ["body", "options", 1, field]
    assert words in error["message"]


def test_a_great_many_faults_make_a_short_answer(client):
    assert len(refusal(client.post(PATH, json={"options": [{}] * 5000}))["errors"]) == 20


def test_unknown_paths_and_methods_are_problems_too(client):
    refusal(client.get("/v1/nothing"), 404)
    refusal(client.get(PATH), 405)


@pytest.mark.parametrize("value", [float("nan"), [float("inf")], np.array([1.0, np.nan]), np.float32("nan")])
def test_an_answer_with_a_nan_is_withheld(value):
    with pytest.raises(InputError, match="not a finite number"):
        encode({"results": [{"price": value}]})
