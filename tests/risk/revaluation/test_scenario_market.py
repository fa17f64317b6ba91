"""Blocks depend on what their revaluers declared, and on nothing else."""

from dataclasses import replace

import numpy as np
import pytest

from risk.api import Future, Underlying
from risk.revaluation.option import OptionRevaluer
from tests.risk.builders import explicit_matrix, market, option, stock

HELD = [stock(), Future(id="F", underlying="A", expiry=1), option(volatility=0.3)]
MOVES = {"A": np.array([-0.1, 0.1])}


def keys(today, held=HELD):
    matrix = explicit_matrix(today, held, MOVES)
    return np.array([matrix.key(index) for index in range(3)])


@pytest.mark.parametrize(
    ("change", "repriced"),
    [
        ({"daily_volume": 1e6}, [False, False, False]),
        ({"volatility": 0.4}, [False, False, False]),
        ({"rate": 0.05}, [False, True, True]),
        ({"dividend_yield": 0.01}, [False, True, True]),
        ({"spot": 101.0}, [True, True, True]),
    ],
)
def test_a_figure_reprices_only_what_reads_it(change, repriced):
    assert (keys(market(**change)) != keys(market())).tolist() == repriced


def test_other_names_and_ids_change_no_key():
    wider = replace(market(), underlyings=(Underlying(id="Z", spot=1, volatility=1), *market().underlyings))
    assert (keys(wider, [replace(item, id=f"my {item.id}") for item in HELD]) == keys(market())).all()


@pytest.mark.parametrize("field", ["underlying", "figures", "factors"])
def test_a_forgotten_dependency_is_an_error(monkeypatch, field):
    declared = OptionRevaluer.requirements

    def forgetful(*arguments):
        needs = declared(*arguments)
        return replace(needs, **{field: getattr(needs, field)[:-1]})

    monkeypatch.setattr(OptionRevaluer, "requirements", forgetful)
    with pytest.raises((AttributeError, KeyError)):
        explicit_matrix(market(), HELD, MOVES).rows(["put"])
