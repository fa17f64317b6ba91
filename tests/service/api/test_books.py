import base64
import json
import re

import pytest

from tests.service.files.saving import as_workbook, price_table
from tests.service.processes import ROOT

PRICES = {"name": "prices.csv", "text": price_table(days=300, XYZ=33.1)}


def upload(name, data, **fields):
    return {"name": name, "base64": base64.b64encode(data).decode(), **fields}


def test_uploads_become_a_request_that_margin_answers(client):
    rows = [["Account", "Symbol", "Qty"], ["Müller", "XYZ 17APR26 32 P", -10], ["Total", None, -10]]
    book = client.post(
        "/v1/books", json={"files": [PRICES, upload("book.xlsx", as_workbook(Book=rows))], "rate": 0.04}
    ).json()
    assert [file["kind"] for file in book["files"]] == ["history", "positions"]
    assert book["files"][1]["left_out"] == [{"line": 3, "text": "Total, -10", "reason": "total"}]
    (result,) = client.post("/v1/margin", json=book["request"]).json()["results"]
    assert result["id"] == "Müller" and result["initial_margin"] > 0


def test_the_manuals_request_is_answered(client):
    (body,) = re.findall(
        r"```json\n(.*?)```", (ROOT / "docs/files.md").read_text(encoding="utf-8"), re.DOTALL
    )
    market = client.post("/v1/books", json=json.loads(body)).json()["request"]["market"]
    assert market["valuation_date"] == "2026-01-02"
    assert market["underlyings"] == [{"id": "XYZ", "spot": 33.1, "dividend_yield": 0.01}]


@pytest.mark.parametrize(
    ("file", "loc", "message"),
    [
        (upload("p.csv", b"symbol,qty\nXYZ,ten\n"), ["files", 1, "line", 2], "p.csv: Line 2"),
        ({"name": "p.csv", "base64": "not base64!"}, ["files", 1, "base64"], "base64"),
        ({"name": "p.csv"}, ["files", 1], "base64 or as text"),
        (PRICES, ["files"], "None of the files holds positions"),
    ],
)
def test_a_refusal_says_which_file(client, file, loc, message):
    response = client.post("/v1/books", json={"files": [PRICES, file]})
    (error,) = response.json()["errors"]
    assert (response.status_code, error["loc"]) == (422, ["body", *loc])
    assert message in error["message"]


def test_positions_are_read_line_by_line(client):
    data = "Papier;Stück\nXYZ1 17APR26 32,5 P;(1.000)\n".encode("cp1252")
    assert client.post("/v1/positions", content=data).status_code == 422
    answer = client.post("/v1/positions?symbol_column=Papier&decimal=comma", content=data).json()
    terms = {"type": "option", "symbol": "XYZ1", "right": "put", "strike": 32.5, "expiry": "2026-04-17"}
    assert answer["positions"] == [{"line": 2, "account": "portfolio", "quantity": -1000, **terms}]


def test_every_files_fault_is_told_at_once(client):
    files = [
        {"name": "a.csv", "text": "symbol,qty\nNEW,1\nXYZ 19DEC25 32 P,1\nXYZ,1\n"},
        PRICES,
        {"name": "staff.csv", "text": "Name,Phone\nReception,555\n"},
        {"name": "b.csv", "text": "symbol,qty\nXYZ,ten\n"},
    ]
    errors = client.post("/v1/books", json={"files": files}).json()["errors"]
    assert [error["loc"][2:] for error in errors] == [[0, "line", 2], [2, "kind"], [3, "line", 2]]
    assert "expired" in errors[0]["message"]
    assert "what kind of file" in errors[1]["message"] and "date" not in errors[1]["message"]


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("Date,1 Mo,2 Yr\n01/13/2026,4,4\n01/14/2026,4,4", "rates"),
        ("Date,USD,GBP\n2026-01-13,1.1,0.8\n2026-01-14,1,1", "fx"),
        ("date,30d_50\n2026-01-13,0.2\n2026-01-14,0.2", "surfaces"),
        ("Date,Dividends\n2026-01-13,0.2\n", "actions"),
    ],
)
def test_other_series_are_stored_from_their_files(client, text, part):
    assert client.post("/v1/histories?filename=XYZ.csv", content=text).json()[part]
