"""Programs written against the released libraries keep working."""

import re

import pytest

from tests.golden.comparison import assert_kept, recording
from tests.golden.python_cases import PROGRAMS
from tests.golden.surface import parameters, public_names

SIGNATURES = recording("signatures")
EXAMPLES = recording("names")["examples"]
RESULTS = recording("programs")


def test_every_name_is_still_exported():
    assert SIGNATURES.keys() - set(public_names()) == set()


@pytest.mark.parametrize("name", SIGNATURES)
def test_released_calls_still_bind(name):
    released, present = SIGNATURES[name], parameters(name)
    assert released.keys() - present.keys() == set(), "parameters were removed"
    assert [
        each for each in present if present[each]["required"] and not released.get(each, {}).get("required")
    ] == []
    positional = [each for each in released if released[each]["kind"] == "POSITIONAL_OR_KEYWORD"]
    assert list(present)[: len(positional)] == positional
    assert {present[each]["kind"] for each in positional} <= {"POSITIONAL_OR_KEYWORD"}
    # A policy's defaults come from its methodology. The programs below check what they come to.
    if name != "risk.api:Policy":
        assert_kept(
            {each: {"default": was["default"]} for each, was in released.items() if "default" in was}, present
        )


@pytest.mark.parametrize("name", RESULTS)
def test_programs_get_the_released_figures(name):
    program, precision = PROGRAMS[name]
    assert_kept(RESULTS[name], program(), precision)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_released_manuals_examples_print_figures(name, capsys):
    exec(EXAMPLES[name], {})
    assert re.fullmatch(r"(?!.*nan).*\d.*", capsys.readouterr().out, re.DOTALL)
