"""The reference is `alo` refined until it settles, which test_alo.py holds to independent values."""

import numpy as np
import pytest

from benchmarks.listed import listed_options
from pricing.vanilla.methods.alo import values as alo
from pricing.vanilla.methods.registry import METHODS
from pricing.vanilla.price import estimated_seconds, price
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.selection.error_map import error_map
from tests.pricing.vanilla.references import make, scale, wild_options

PAPERS_FOUR = ("binomial", "baw", "jz", "bs02")
TOLERANCES = np.geomspace(1e-2, 1e-8, 7).tolist()


@pytest.fixture(scope="module", params=["listed", "wild"])
def fresh(request):
    options = listed_options(4000) if request.param == "listed" else wild_options(4000, seed=3)
    return options, price(options, Pricer(method="alo", tolerance=1e-10)).price


def assert_kept(options, truth, pricer):
    shares = np.abs(price(options, pricer).price - truth) / scale(options) / pricer.tolerance
    assert np.mean(shares <= 1) >= 0.999
    assert shares.max() <= 3


@pytest.mark.parametrize("tolerance", TOLERANCES)
def test_fresh_options_keep_the_tolerance(fresh, tolerance):
    assert_kept(*fresh, Pricer(tolerance=tolerance))


@pytest.mark.parametrize("tolerance", [1e-2, 1e-3, 1e-4])
def test_the_papers_four_keep_the_tolerance(tolerance):
    options, pricer = listed_options(2000), Pricer(tolerance=tolerance, candidates=PAPERS_FOUR)
    assert_kept(options, alo.prices(options, 6)[0], pricer)
    result = price(options, pricer)
    assert set(result.method) <= set(PAPERS_FOUR)
    assert not result.warnings


def test_a_looser_tolerance_plans_less_work():
    options = listed_options(2000)
    seconds = [estimated_seconds(options, Pricer(tolerance=tolerance)) for tolerance in TOLERANCES]
    assert seconds == sorted(seconds)
    assert seconds[-1] > 5 * seconds[0]


def test_the_tree_gets_more_steps_at_a_tighter_tolerance():
    pricers = (Pricer(tolerance=tolerance, candidates=("binomial",)) for tolerance in (1e-3, 1e-4, 1e-5))
    few, more, most = (price(make(), pricer).plan.settings[0] for pricer in pricers)
    assert few < more < most


def test_where_no_candidate_is_enough_the_best_is_used_with_a_warning():
    result = price(make(), Pricer(tolerance=1e-7, candidates=("baw", "jz")))
    assert result.method[0] == "jz"
    assert "no candidate" in result.warnings[0]


def test_where_no_candidate_applies_another_method_says_so():
    result = price(make(rate=-0.01, dividend_yield=-0.04), Pricer(tolerance=1e-3, candidates=("baw", "jz")))
    assert result.method[0] == "alo"
    assert "alo was used in place of baw or jz" in result.warnings[0]


def test_outside_the_map_the_accurate_method_is_used():
    assert price(make(volatility=2.9, expiry=40), Pricer(tolerance=1e-2)).method[0] == "alo"


def test_a_tolerance_under_rounding_gets_a_warning():
    assert "may not be kept" in price(make(), Pricer(tolerance=1e-15)).warnings[0]


def test_the_map_has_measured_every_method_and_setting():
    wanted = {(name, setting) for name, method in METHODS.items() for setting in method.settings}
    assert set(error_map().choices) == wanted
