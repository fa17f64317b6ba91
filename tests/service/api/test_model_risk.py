import json

import pytest

from tests.service.risk_requests import PUT, answer, matrix_request, refusal
from tests.shared_files import shared_file


def test_the_thesis_book_has_the_errors_of_the_errata(client):
    """../shared/README.md: for the unit portfolio VaR is 7.03, JZ is about 0.6% off and BAW about 3.7%."""
    matrix = json.loads(shared_file("reference/risk_cases.json").read_text())[0]["request"]["matrix"]
    matrix["scenarios"]["count"] = 5000
    request = {"matrix": matrix, "pricers": [{"method": "jz"}, {"method": "baw"}], "portfolios": 200}
    found = answer(client, "/v1/model-risk", request)
    jz, baw = (pricer["var"]["mean_error"] for pricer in found["unit"]["pricers"])
    assert found["unit"]["reference_var"] == pytest.approx(7.03, rel=0.02)
    assert (jz, baw) == pytest.approx((0.006, 0.037), abs=0.003)
    counts = [(group["american"], group["european"]) for group in found["results"]]
    assert counts == [(30, 0), (30, 10), (30, 30), (10, 30)]


def test_the_unit_error_is_that_of_two_risk_requests(client):
    def var(**pricer):
        request = {
            "matrix": matrix_request(pricer=pricer),
            "portfolios": [{"id": "p", "positions": {"put": 1}}],
        }
        return answer(client, "/v1/risk", request)["results"][0]["var"]

    request = {
        "matrix": matrix_request(),
        "pricers": [{"method": "bsm"}],
        "european_shares": [1],
        "portfolios": 50,
    }
    found = answer(client, "/v1/model-risk", request)
    assert found["unit"]["pricers"][0]["var"]["mean_error"] == pytest.approx(
        abs(var(method="bsm") / var() - 1)
    )
    assert found["results"][0]["pricers"][0]["es"]["largest_error"] < 1e-4
    assert "2 instruments are not vanilla options" in " ".join(found["warnings"])


def test_a_book_with_no_option_is_refused(client):
    request = {"matrix": matrix_request(instruments=[{"id": PUT["id"], "type": "stock", "underlying": "A"}])}
    assert "at least one option" in refusal(client, "/v1/model-risk", request)[1]
