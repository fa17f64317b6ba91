import math
from datetime import date

import numpy as np
import pytest

from pricing.errors import InputError
from service.files import ReadOptions, read_history
from service.files.history.actions import read_actions
from service.files.history.curves import zero_rates
from tests.shared_files import shared_file


def read(text, filename="", kind=None, **options):
    return read_history(text.encode(), filename=filename, kind=kind, options=ReadOptions(**options))


def shared(name, **fields):
    return read_history(shared_file(f"data/{name}").read_bytes(), filename=name, **fields)


def test_zero_rates_price_each_par_bond_at_par():
    years = np.array([0.25, 0.5, 1, 1.5, 2])
    par = np.array([[0.05, 0.048, 0.045, 0.043, 0.04], [-0.005, np.nan, -0.004, 0, 0.001]])
    zeros = zero_rates(years, par)
    discounts = np.exp(-zeros[0] * years)
    assert discounts[0] * (1 + 0.05 / 4) == pytest.approx(1)
    assert par[0, 1:] / 2 * discounts[1:].cumsum() + discounts[1:] == pytest.approx(1)
    assert (np.isnan(zeros) == np.isnan(par)).all()


@pytest.mark.parametrize(
    ("text", "currency"),
    [
        ('Date,"6 Mo","2 Yr"\n01/13/2026,4.00,4.00\n', "USD"),
        ("observation_date,DGS6MO,DGS2\n2026-01-12,.,.\n2026-01-13,4,4\n", "USD"),
        ("date,currency,tenor,yield\n2026-01-13,GBP,6M,4\n2026-01-13,GBP,2Y,4\n", "GBP"),
    ],
)
def test_a_flat_par_curve_is_its_own_continuous_rate(text, currency):
    curve = read(text).rates[currency]
    assert {years: rates[-1] for years, rates in curve.items()} == pytest.approx(
        dict.fromkeys([0.5, 2], 2 * math.log(1.02))
    )


def test_zero_rates_are_taken_as_they_are():
    assert read("date,1Y,5Y\n2026-01-13,-0.004,0\n", "EUR.csv").rates["EUR"][1].tolist() == [-0.004]
    assert read("date,1Y,5Y\n2026-01-13,3,4\n", rate_type="zero").rates[""][5].tolist() == [0.04]


@pytest.mark.parametrize(
    ("text", "filename"),
    [
        ("Date, USD, GBP, \n13 January 2026, 1.1, 0.8, \n", ""),
        ("Date,Open,Close\n2026-01-13,1.2,1.1\n", "EURUSD=X.csv"),
        ("observation_date,DEXUSEU\n2026-01-13,1.1\n", ""),
        ("date,pair,rate\n2026-01-13,EUR/USD,1.1\n2026-01-13,USD/JPY,150\n", ""),
        ("KEY,FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE\nEXR.D.USD.EUR.SP00.A,D,USD,2026-01-13,1.1\n", ""),
    ],
)
def test_exchange_rates(text, filename):
    assert read(text, filename).fx["EURUSD"].tolist() == [1.1]


def test_bare_currencies_need_their_base():
    with pytest.raises(InputError, match="`currency`"):
        read("Date,EUR,JPY\n2026-01-13,0.9,150\n")
    assert list(read("Date,EUR,JPY\n2026-01-13,0.9,150\n", currency="USD").fx) == ["USDEUR", "USDJPY"]


@pytest.mark.parametrize(
    "text",
    [
        "date,spot,30d_75\n2026-01-13,50,0.2\n",
        "date,underlying,spot,30d_75,91d_50\n2026-01-13,XYZ,50,0.2,\n2026-01-13,ABC,9,0.5,0.4\n",
        "date,1M 25P\n2026-01-13,20\n",
        "date,ticker,days,delta,impl_volatility\n2026-01-13,XYZ,30,-25,0.2\n",
    ],
)
def test_surfaces(text):
    assert read(text, "xyz_surface.csv").surfaces["XYZ"][30, 0.75].tolist() == [0.2]


# The figures were read off the files.
def test_the_sources_own_files():
    curve = shared("us_treasury_yield_curve_history.csv").rates["USD"]
    assert curve[0.25][0] == pytest.approx(4 * math.log(1 + 0.0783 / 4))
    assert shared("eurofxref-hist.zip").fx["EURGBP"][-1] == 0.83673
    surface = shared("spx_surface_2003_2015.csv")
    assert (surface.surfaces["SPX"][91, 0.25][0], surface.prices["SPX"][0]) == (0.2264, 908.499)
    assert shared("cboe_indices.csv").surfaces["SPX"][30, 0.5][0] == 0.1724
    assert shared("us20_implied_vol_2010_2022.csv.gz").surfaces["AMD"][30, 0.5][0] == pytest.approx(0.572056)
    assert set(shared("ftse64_pence_2000_2023.csv.gz", check=False).currencies.values()) == {"GBX"}


@pytest.mark.parametrize(
    ("text", "split", "dividend"),
    [
        ("Date,Stock Splits\n2026-01-13,4:1\n", 4, None),
        ("Date,Dividends,Stock Splits\n2026-01-13,0.25,0\n", None, 0.25),
        ("Ex/EFF Date,Type,Cash Amount,Payment Date\n01/13/2026,Cash,$0.25,02/02/2026\n", None, 0.25),
        ("ticker,execution_date,split_from,split_to\nXYZ,2026-01-13,20,1\n", 0.05, None),
        ("ex_date,symbol,kind,value\n2026-01-13,XYZ,split,3-for-2\n2026-01-14,XYZ,spinoff,1\n", 1.5, None),
    ],
)
def test_actions(text, split, dividend):
    (action,) = read_actions(text.encode(), filename="XYZ_dividends.csv").actions
    assert vars(action) == {
        "underlying": "XYZ",
        "date": date(2026, 1, 13),
        "split": split,
        "dividend": dividend,
    }
