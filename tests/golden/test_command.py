"""The command keeps its flags, exit codes, outputs for programs and settings."""

import json

import pytest

from tests.golden import surface
from tests.golden.caller import command, environment
from tests.golden.command_cases import LINES, flags, outcome
from tests.golden.comparison import assert_kept, recording

NAMES = recording("names")
OUTCOMES = recording("commands")


@pytest.mark.parametrize("name", NAMES["flags"])
def test_flags(name):
    assert set(NAMES["flags"][name]) - set(flags(name)) == set()


@pytest.mark.parametrize("line", OUTCOMES)
def test_outcomes(tmp_path, line):
    assert_kept(OUTCOMES[line], outcome(line, tmp_path), LINES[line])


def test_openapi_writes_the_specification(tmp_path):
    assert command("openapi", str(tmp_path / "openapi.json"))[0] == 0
    assert "/v1/margin" in json.loads((tmp_path / "openapi.json").read_text(encoding="utf-8"))["paths"]


def test_settings_keep_their_defaults():
    assert_kept(NAMES["settings"], surface.settings())


def test_settings_keep_their_variables():
    from service.settings import Settings

    numbers = [name for name, default in NAMES["settings"].items() if type(default) in (int, float)]
    given = dict.fromkeys((*numbers, "threads", "record_retention_seconds"), 7) | {
        "redis_url": "redis://127.0.0.1:1/0",
        "data_dir": "somewhere",
        "allow_unauthenticated": True,
        "warm_up": False,
        "worker_in_serve": True,
        "log_level": "debug",
    }
    with environment(ALLOWED_HOSTS="a,b", **{name.upper(): str(value) for name, value in given.items()}):
        assert_kept(given | {"allowed_hosts": ["a", "b"]}, Settings().model_dump(mode="json"))
