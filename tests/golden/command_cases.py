"""The recorded command lines, which run in a folder of the files in inputs.py."""

import csv
import io
import json
import re
from contextlib import chdir, suppress
from pathlib import Path

from tests.golden.caller import command, has_methodologies
from tests.golden.comparison import BOOK, DIVIDEND_PRICES, EXACT, NAMED_PRICES, PRESENT, PRICES
from tests.golden.inputs import DATES, FILES

COMMANDS = ("demo", "margin", "risk", "backtest", "price", "serve", "worker", "compile", "openapi")
POLICY = {"buffer": 0.25, "offset_cap": 0.8, "short_option_minimum": {"per_contract": 5}}
_BOOK = "positions.csv --history prices.csv --rate 0.04"
_STOCKS = "stocks.csv --history prices.csv --rate 0.04"
_PUT = "price --right put --spot 100 --strike 105 --expiry 0.5 --rate 0.05"
LINES = {
    f"margin {_BOOK} --json": BOOK,
    f"margin {_BOOK} --policy policy.json --report report.html --json": BOOK,
    # More of a chain may be read, such as its spreads, and the id then covers that too.
    f"margin {_BOOK} --chain chain.csv --json": BOOK | {"matrices_id": PRESENT},
    f"margin {_BOOK} --no-floor --explain --json": BOOK,
    f"margin {_BOOK} --measure var --confidence 0.975 --horizon-days 3 --no-floor --buffer 0.1"
    " --stress-weight 0.25 --offset-cap 0.8 --short-option-minimum 2000 --window 300 --decay 0.97"
    " --csv": BOOK,
    f"margin {_BOOK} --volatility-history VIX.csv --method baw --account options -q --csv": BOOK,
    f"margin {_BOOK} --spot AAA=101 --volatility AAA=0.3 --dividend-yield AAA=0.02 --volatility-shocks none"
    f" --valuation-date {DATES[-2]} --skip-unpriced --save-request request.json --json": BOOK,
    "margin columns.csv --history long.csv --rate 0.04 --concentration 0.25 --account-column who"
    " --symbol-column what --quantity-column 3 --decimal columns.csv=comma --csv": EXACT,
    f"risk {_BOOK} --json": BOOK,
    f"risk {_STOCKS} --model monte_carlo --count 500 --distribution student_t --seed 3 --csv": EXACT,
    f"risk {_BOOK} --model historical --count 500 --volatility-shocks spot_linked --csv": BOOK,
    f"backtest {_STOCKS} --start {DATES[460]} --end {DATES[470]} --sizing value --json": EXACT,
    f"backtest {_STOCKS} --start {DATES[510]} --series --csv": EXACT,
    f"{_PUT} --volatility 0.25 --greeks --json": PRICES,
    f"{_PUT} --volatility 0.25 --method binomial --steps 50 --dividend-yield 0.01 --json": NAMED_PRICES,
    f"{_PUT} --volatility 0.25 --dividend 2025-09-01:1.5 --valuation-date 2025-06-04 --json": DIVIDEND_PRICES,
    f"{_PUT} --market-price 8.9 --exercise european --json": PRICES,
    "price options.csv --method baw --csv": NAMED_PRICES,
    f"margin {_STOCKS}": EXACT,
    f"margin {_STOCKS} --strict": EXACT,
    f"margin {_STOCKS} --unknown": EXACT,
    "margin absent.csv --history prices.csv": EXACT,
    "margin positions.csv --history VIX.csv --rate 0.04": EXACT,
    f"{_PUT} --volatility -1": EXACT,
}


def outcome(line, folder):
    """The exit code, the output if it is meant for a program, and which files were written."""
    words = line.split()
    policy = POLICY if "--policy" in words else {}
    if words[0] in ("margin", "backtest") and has_methodologies():
        policy = policy | {"methodology": 1}
        words += [] if "--policy" in words else ["--policy", "policy.json"]
    for name, text in (FILES | {"policy.json": json.dumps(policy)}).items():
        (folder / name).write_text(text, encoding="utf-8")
    with chdir(folder):
        code, out, err = command(*words)
        written = {name: Path(name).exists() for name in ("report.html", "request.json") if name in words}
    if not {"--json", "--csv"} & set(words):
        return {"exit_code": code}
    assert code == 0, err
    return {
        "exit_code": code,
        "written": written,
        "output": json.loads(out) if "--json" in words else _rows(out),
    }


def _rows(text):
    def cell(value):
        with suppress(ValueError):
            return float(value)
        return value

    return [{name: cell(value) for name, value in row.items()} for row in csv.DictReader(io.StringIO(text))]


def flags(name):
    """The flags that the command's help lists."""
    code, out, err = command(name, "--help")
    assert code == 0, err
    listed = re.findall(r"^\W{1,4}?(--[\w-]+)(?: +(-\w)\b)?", re.sub(r"\x1b\[[\d;]*m", "", out), re.MULTILINE)
    return sorted({flag for pair in listed for flag in pair if flag})
