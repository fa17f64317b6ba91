"""However a file is saved, it reads as the clean one does; however it is damaged, it is read or refused."""

import csv
import io
import random
import time
import tracemalloc
import zipfile
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing.errors import InputError, LimitError
from service.api.books.schemas import BookBody
from service.files import File, assemble_book, read_history
from service.files.chains.reader import read_chain
from service.files.option_table import read_option_table
from service.files.positions.reader import read_positions
from tests.service.files.chains.test_reader import CHAIN
from tests.service.files.history.test_prices import ONE_NAME, TWO_NAMES
from tests.service.files.positions.test_reader import ONE_ACCOUNT, TWO_ACCOUNTS
from tests.service.files.saving import as_text, as_workbook, file, price_table

seeded = settings(max_examples=120, derandomize=True, deadline=None, database=None)

DATE_FORMATS = [
    "%Y-%m-%d",
    "%m/%d/%Y",
    "%d/%m/%Y",
    "%d.%m.%Y",
    "%Y%m%d",
    "%d-%b-%y",
    "%b %d, %Y",
    "%Y/%m/%d 16:00",
]
SYMBOLS = [
    "{root:<6}{day:%y%m%d}{right}{thousandths:08d}",
    "{root}{day:%y%m%d}{right}{thousandths:08d}",
    "{root} {day:%m/%d/%Y} {strike:.2f} {right}",
    "{root} {day:%d%b%y} {strike:g} {right}",
    "-{root}{day:%y%m%d}{right}{strike:g}",
]
NUMBERS = {
    "plain": lambda value: f"{value:.2f}",
    "dollars": lambda value: f"${value:,.2f}",
    "german": lambda value: f"{value:,.2f} €".translate(str.maketrans(".,", ",.")),
}
QUANTITIES = [str, "{:+,}".format, lambda n: f"({-n:,})" if n < 0 else f"{n:,}", "{:.2f}".format]


@st.composite
def savers(draw, delimiters=",;\t|"):
    """A function from rows to bytes, with titles, blank rows, padding and letter case of its own."""
    delimiter, encoding = (
        draw(st.sampled_from(delimiters)),
        draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])),
    )
    style = {
        "quoting": draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        "newline": draw(st.sampled_from(["\n", "\r\n", "\r"])),
    }
    title = draw(st.sampled_from([[], [["Export für Müller"], []]]))
    case, pad, blank = (
        draw(st.sampled_from([str, str.upper, str.lower])),
        draw(st.sampled_from(["", " "])),
        draw(st.booleans()),
    )

    def save(header, rows):
        body = [[pad + cell for cell in row] for row in rows]
        lines = [*title, list(map(case, header)), *body[:1], *[[]] * blank, *body[1:]]
        return as_text(lines, delimiter, **style).encode(encoding)

    return save


@seeded
@given(
    cents=st.lists(st.tuples(*[st.integers(1, 10**8)] * 2), min_size=3, max_size=8),
    spelling=st.sampled_from(DATE_FORMATS),
    number=st.sampled_from(list(NUMBERS)),
    is_long=st.booleans(),
    newest_first=st.booleans(),
    save=savers(),
)
def test_a_history_reads_the_same_however_it_is_saved(cents, spelling, number, is_long, newest_first, save):
    days = [date(2025, 3, 11) + timedelta(step) for step in range(len(cents))]
    prices = {name: [pair[side] / 100 for pair in cents] for side, name in enumerate(("XYZ", "ABC"))}
    rows = [
        [f"{day:{spelling}}", *map(NUMBERS[number], pair)]
        for day, *pair in zip(days, *prices.values(), strict=True)
    ]
    rows = rows[::-1] if newest_first else rows
    if is_long:
        data = save(
            ["Date", "Symbol", "Close"],
            [[row[0], name, row[1 + side]] for row in rows for side, name in enumerate(prices)],
        )
    else:
        data = save(["Date", *prices], rows)
    history = read_history(data)
    assert history.dates.tolist() == days
    assert {name.upper(): values.tolist() for name, values in history.prices.items()} == prices


holdings = st.tuples(
    st.sampled_from(["A1", "Müller & Söhne", "=1+1", "Total Return", "007"]),
    st.sampled_from(["XYZ", "C", "BRKB"]),
    st.none()
    | st.tuples(
        st.dates(date(2026, 1, 2), date(2028, 12, 31)), st.sampled_from("CP"), st.integers(1, 20_000)
    ),
    st.integers(-(10**7), 10**7).filter(bool),
)


@seeded
@given(
    lines=st.lists(holdings, min_size=1, max_size=8),
    spelling=st.sampled_from(SYMBOLS),
    quantity=st.sampled_from(QUANTITIES),
    in_sections=st.booleans(),
    save=savers(delimiters=","),
)
def test_positions_read_the_same_however_they_are_saved(lines, spelling, quantity, in_sections, save):
    expected, rows = Counter(), []
    for account, root, option, size in lines:
        name = symbol = root
        if option:
            day, right, halves = option
            name = f"{root} {day} {halves / 2:g} {right}"
            symbol = spelling.format(
                root=root, day=day, right=right, strike=halves / 2, thousandths=500 * halves
            )
        expected[account, name] += size
        holding = [symbol, quantity(size)]
        rows += [[f"Account: {account}"], holding, ["Total", "1"]] if in_sections else [[account, *holding]]
    data = save(["Account", "Symbol", "Quantity"][in_sections:], rows)
    prices = file("prices.csv", price_table(days=3, XYZ=30, C=70, BRKB=400))
    portfolios = assemble_book([File(name="positions", data=data), prices]).request["portfolios"]
    assert {(p["id"], name): size for p in portfolios for name, size in p["positions"].items()} == dict(
        expected
    )


SAMPLES = [
    text.encode() for group in (ONE_NAME, TWO_NAMES, ONE_ACCOUNT, TWO_ACCOUNTS) for text in group.values()
]
SAMPLES += [CHAIN.encode(), b"right,spot,strike,expiry,rate,vol,dividends\nput,100,95,0.5,4%,0.2,0.1:2\n"] * 6
SPLINTERS = [
    *(bytes([byte]) for byte in b',;\t\n\r"()-.%$ 09\0\xff'),
    *(
        text.encode()
        for text in ("1e999", "NaN", "²", "٣", "Total", "Date", "Account: ", "2026-02-30", "9" * 40, "\n,,\n")
    ),
]


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at, other = chance.randrange(len(data) + 1), chance.choice(SAMPLES)
        start = chance.randrange(len(other))
        piece = chance.choice([b"", chance.choice(SPLINTERS), other[start : start + chance.randrange(60)]])
        data[at : at + chance.choice([0, 0, 1, 8])] = piece
    return bytes(data)


def read_every_way(data):
    positions, prices = (
        file("p.csv", "symbol,qty\nXYZ 01FEB26 33 C,1\n"),
        file("h.csv", price_table(days=3, XYZ=30, ABC=5)),
    )
    for read in (read_history, read_positions, read_chain, read_option_table):
        with suppress(InputError):
            read(data)
    upload = File(name="XYZ.csv", data=data)
    for files in ([upload, prices], [positions, upload], [positions, prices, upload]):
        try:
            request = assemble_book(files).request
        except InputError:
            continue
        BookBody.model_validate(request)


@pytest.mark.filterwarnings("error")
def test_damaged_files_are_read_or_refused():
    chance = random.Random(1)
    workbook = as_workbook(Book=[["Symbol", "Qty"], ["XYZ", 1]])
    for round_ in range(300):
        read_every_way(damaged(chance.choice(SAMPLES) if round_ % 50 else workbook, chance))


def test_no_line_of_a_damaged_positions_file_vanishes():
    chance = random.Random(2)
    lines = TWO_ACCOUNTS["clean"].encode().splitlines()
    answered = 0
    for _ in range(1000):
        row = chance.randrange(1, len(lines))
        changed = damaged(lines[row], chance).translate(None, b'\r\n"')
        with suppress(InputError):
            result = read_positions(b"\n".join([*lines[:row], changed, *lines[row + 1 :]]))
            accounted = {item.line for item in (*result.positions, *result.left_out)}
            assert accounted >= {2, 3, 4} - {row + 1}
            assert row + 1 in accounted or b"XYZ" not in changed, changed
            answered += 1
    assert answered > 300


@pytest.mark.parametrize(
    "data",
    [
        b"," * 200_000,
        b'"' * 200_001,
        b"Date,Close\n2026-01-12," + b"1" * 100_000,
        b"symbol,qty\n" + b"X " * 50_000 + b",1\n",
        b"symbol,qty\n" + b"equities" * 10_000 + b"!\nXYZ,1\n",
        b"Date," + b"(" * 100_000 + b"\n2026-01-12,1\n",
        b"account " * 10_000 + b"\nsymbol,qty\nXYZ,1\n",
    ],
    ids=lambda data: repr(data[:16]),
)
def test_pathological_files_take_little_time_and_memory(data):
    tracemalloc.start()
    started = time.process_time()
    try:
        read_every_way(data)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    # Quadratic work on these would take minutes.
    assert time.process_time() - started < 20
    assert peak < 50e6


def test_a_workbook_that_unpacks_to_too_much_is_refused_unopened():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(101 * 2**20))
    with pytest.raises(LimitError, match="unpacked"):
        read_positions(stream.getvalue())
