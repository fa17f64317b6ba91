"""`import clearrisk`, in this process."""

import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest

import clearrisk
from risk import api
from tests.service.processes import ROOT

EXAMPLES = ROOT / "examples"
PUT = {"right": "put", "spot": 100, "strike": 100, "rate": 0.05, "volatility": 0.2, "exercise": "european"}


@pytest.fixture(scope="module")
def prices():
    return pd.read_csv(EXAMPLES / "prices/stocks.csv", index_col=0, parse_dates=True)


def test_importing_it_loads_nothing_heavy():
    code = "import clearrisk, sys; print({'numpy', 'pandas', 'pydantic', 'service'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip() == "set()"


def test_frames_give_what_their_files_give(prices, tmp_path):
    held = pd.DataFrame(
        {"account": ["x", "x", "y"], "symbol": ["ALFA", "BRVO", "ALFA"], "quantity": [10, -20, 5]}
    )
    held.to_csv(tmp_path / "held.csv", index=False)
    from_files = clearrisk.margin(clearrisk.read_book(tmp_path / "held.csv", EXAMPLES / "prices/stocks.csv"))
    zoned = prices.rename_axis(None).tz_localize("Asia/Tokyo")
    frame = clearrisk.margin(clearrisk.read_book(zoned, held.iloc[::-1])).to_frame().sort_index()
    assert frame["initial_margin"].tolist() == pytest.approx(
        [each["initial_margin"] for each in from_files["results"]]
    )
    alone = clearrisk.read_book(pd.Series({"ALFA": 5}), prices["ALFA"])
    assert clearrisk.margin(alone).to_frame()["base"].item() == pytest.approx(frame.loc["y", "base"])


def test_a_request_takes_dates_arrays_and_frames(prices):
    gappy = prices.mask(prices == prices.iloc[5])
    put = {"id": "put", "type": "option", "underlying": "ALFA", "right": "put", "strike": np.float32(180)}
    request = {
        "market": {"rate": 0.04, "valuation_date": prices.index[-1]},
        "instruments": [put | {"expiry": np.datetime64("2026-06-19T00:00:00.000000000")}],
        "history": gappy,
    }
    found = clearrisk.margin(request, portfolios={"x": pd.Series({"put": -1})}, explain=True)
    assert found.to_frame("greeks").loc[("x", "ALFA"), "delta"] > 0
    parts = found.to_frame("margin_contributions.risk_factors")["risk_factors"]
    assert parts.sum() == pytest.approx(found["results"][0]["initial_margin"])
    assert len(found.to_frame("worst_scenarios")) == 10


def test_results_serve_the_next_question(prices):
    book = clearrisk.read_book(pd.Series({"ALFA": 100}), prices)
    close = clearrisk.margin(book)
    margin, spot = close["results"][0]["initial_margin"], prices["ALFA"].iloc[-1]
    trades = clearrisk.what_if(close, {"double": {"ALFA": 100}}).to_frame()
    assert trades.loc["double", "change"] == pytest.approx(margin)
    later = clearrisk.margin(close, updates={"spots": {"ALFA": 1.1 * spot}})
    assert clearrisk.attribution(close, later).to_frame()["spot"].item() == pytest.approx(
        0.1 * margin, rel=1e-5
    )
    crash = clearrisk.stress(close, shocks=[{"id": "crash", "spot": -0.5}])
    assert crash.to_frame()["worst_loss"].item() == pytest.approx(50 * spot)
    assert clearrisk.risk(book, confidence=0.9).to_frame()["es"].item() < margin
    days = clearrisk.backtest(book, start=prices.index[-9])
    assert days.to_frame("margins").index.equals(prices.index[-9:-2])
    assert "small_sample" in [notice.code for notice in days.warnings]


def test_prices_of_a_frame_of_options():
    options = pd.DataFrame([PUT | {"expiry": pd.Timestamp("2027-01-01")}])
    found = clearrisk.price(options, valuation_date=date(2026, 1, 1), greeks=True).to_frame()
    # Black-Scholes, with S = K = 100, r = 5%, σ = 20% and one year.
    assert found.loc[0, ["price", "delta"]].tolist() == pytest.approx([5.5735, -0.3632], abs=1e-4)


def test_faults_name_their_field_and_serious_notices_warn(prices):
    with pytest.raises(clearrisk.InputError, match=r"options\[0\].spot") as caught:
        clearrisk.price([PUT | {"expiry": 1, "spot": float("nan")}])
    assert caught.value.loc == ("options", 0, "spot")
    with pytest.raises(clearrisk.InputError, match="Can't read"):
        clearrisk.read_book("nowhere.csv")
    with pytest.raises(clearrisk.ServiceError, match="no matrix-set"):
        clearrisk.margin({"matrices_id": "ms_0"}, portfolios={"x": {}})
    with pytest.warns(clearrisk.RiskWarning, match="percentage") as warned:
        clearrisk.margin(clearrisk.read_book(pd.Series({"ALFA": 1}), prices, rate=4))
    assert warned[0].filename == __file__


@pytest.mark.parametrize(
    "make",
    [
        lambda day: api.Option(id="a", underlying="A", is_call=True, strike=1, expiry=day),
        lambda day: api.Future(id="a", underlying="A", expiry=str(day)),
        lambda day: api.Underlying(id="A", spot=1, volatility=0.2, dividends=((day, 1),)),
        lambda day: api.ZeroCurve(times=(day,), rates=(0.01,)),
    ],
)
def test_the_risk_library_says_that_it_takes_years(make):
    with pytest.raises(api.InputError, match="years, not the date 2027-01-01"):
        make(date(2027, 1, 1))
