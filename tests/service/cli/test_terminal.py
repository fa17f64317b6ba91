"""What depends on a real process or on a terminal."""

import subprocess
import sys

import numba

from service.cli.session import open_session, progress_bar
from service.settings import Settings
from tests.service.cli.test_book_commands import BOOK
from tests.service.processes import ROOT


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from service.cli import app; app(['margin', '--help'], standalone_mode=False); "
        "sys.exit(' '.join({'numpy', 'numba', 'fastapi'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "history" in done.stdout


def test_compiling_is_announced_once(capsys):
    with open_session(Settings(threads=1), quiet=False):
        assert numba.njit(lambda: 1)() + numba.njit(lambda: 2)() == 3
    printed = capsys.readouterr()
    assert (printed.out, printed.err.count("Compiling")) == ("", 1)


def test_the_bar_is_drawn_on_standard_error_if_that_is_a_terminal(capsys, monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    for is_terminal in (False, True):
        monkeypatch.setenv("TTY_COMPATIBLE", str(int(is_terminal)))
        with progress_bar("Margin", hidden=False) as advance:
            advance(0.5)
        printed = capsys.readouterr()
        assert (printed.out, "50%" in printed.err) == ("", is_terminal)


def test_a_narrow_terminal_loses_no_figure(command, monkeypatch):
    line = f"margin {BOOK} --policy examples/policy.json"
    (result, *_) = command.json(line)["results"]
    monkeypatch.setenv("TTY_COMPATIBLE", "1")
    monkeypatch.setenv("COLUMNS", "60")
    rows = [row for row in command.run(line).stdout.splitlines() if row.startswith("Income")]
    assert max(map(len, rows)) <= 60
    assert all(f"{result[figure]:,.2f}" in "".join(rows) for figure in ("initial_margin", "value", "es"))
