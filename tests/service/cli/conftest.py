import json
import shlex
import shutil

import pytest
from typer.testing import CliRunner

from service.cli import app
from tests.service.processes import ROOT


class Command:
    def run(self, line, *, code=0, stdin=None):
        result = CliRunner().invoke(app, shlex.split(line), input=stdin, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    def json(self, line, **settings):
        return json.loads(self.run(f"{line} --json", **settings).stdout)


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `clearrisk` in this process, in a folder that holds a copy of the examples."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLEARRISK_THREADS", "1")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    return Command()
