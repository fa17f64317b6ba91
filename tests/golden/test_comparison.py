"""The comparison lets additions through, and nothing else."""

import pytest

from tests.golden.comparison import BOOK, differences

RECORDED = {
    "results": [{"id": "linear", "es": 1000.0}, {"id": "options", "es": 1000.0}],
    "warnings": ["Short."],
}


def changed(linear=1000.0, options=1000.0, **fields):
    results = [{"id": "linear", "es": linear}, {"id": "options", "es": options}]
    return list(differences(RECORDED, RECORDED | {"results": results} | fields, BOOK))


def test_additions_and_pricing_errors_pass():
    assert changed(options=1000.5, warnings=["New.", "Short."], notices=[]) == []


@pytest.mark.parametrize(
    ("change", "path"),
    [
        ({"linear": 1000.01}, ".results[0].es"),
        ({"options": 1001.0}, ".results[1].es"),
        ({"options": float("nan")}, ".results[1].es"),
        ({"results": [{"id": "linear", "es": 1000.0}, {"id": "options"}]}, ".results[1].es"),
        ({"results": []}, ".results"),
        ({"warnings": []}, ".warnings"),
    ],
)
def test_a_loss_is_named_by_its_path(change, path):
    assert [line.partition(":")[0] for line in changed(**change)] == [path]
