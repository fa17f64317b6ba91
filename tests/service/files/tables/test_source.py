import gzip
import io
import json
import sys
import zipfile
from datetime import datetime

import openpyxl
import pytest

from pricing.errors import InputError, LimitError
from service.files import File, read_book, read_history
from service.files.positions.reader import read_positions
from service.files.tables import archives
from tests.service.files.saving import as_workbook, as_zip

TEXT = b"Date,XYZ\n2026-01-12,50.7\n2026-01-13,51.125\n"
ROWS = [["Date", "XYZ"], [datetime(2026, 1, 12), 50.7], [datetime(2026, 1, 13), 51.125]]


def assert_read(data):
    read = read_history(data, filename="XYZ.json")
    assert read.dates.astype(str).tolist() == ["2026-01-12", "2026-01-13"]
    assert read.prices["XYZ"].tolist() == [50.7, 51.125]


def test_gzip_and_zip():
    assert_read(gzip.compress(TEXT))
    assert_read(gzip.compress(as_workbook(Prices=ROWS)))
    assert_read(as_zip({"README.txt": "Hello", "__MACOSX/._a.csv": "\0", "a.csv.gz": gzip.compress(TEXT)}))


def test_a_zip_may_hold_a_whole_book():
    book = read_book(File(name="all.zip", data=as_zip({"a.csv": TEXT, "b.csv": "symbol,qty\nXYZ,3"})))
    assert book.request["portfolios"] == [{"id": "portfolio", "positions": {"XYZ": 3}}]
    assert [(report.name, report.kind) for report in book.files] == [("all.zip", "positions")]


def test_archives_share_one_bound(monkeypatch):
    monkeypatch.setattr(archives, "MAX_FILE_BYTES", 3 * len(TEXT))
    with pytest.raises(LimitError, match="unpacked bytes"):
        read_book(*[File(name="a.gz", data=gzip.compress(TEXT))] * 4)
    with pytest.raises(LimitError, match="one within another"):
        read_history(gzip.compress(gzip.compress(gzip.compress(b"x"))))
    with pytest.raises(InputError, match="damaged"):
        read_history(gzip.compress(TEXT)[:-12])


def test_a_strict_workbook():
    book = openpyxl.Workbook(iso_dates=True)
    for row in ROWS:
        book.active.append(row)
    book.save(stream := io.BytesIO())
    archive = zipfile.ZipFile(stream)
    parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for part in ("spreadsheetml", "officeDocument"):
        old, new = f"http://schemas.openxmlformats.org/{part}/2006/", f"http://purl.oclc.org/ooxml/{part}/"
        parts = {name: text.replace(old, new) for name, text in parts.items()}
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace(
        "<workbook ", '<workbook conformance="strict" '
    )
    assert_read(as_zip(parts))


def test_bare_serials_count_from_the_workbooks_own_epoch():
    def saved(*rows):
        book = openpyxl.Workbook()
        book.epoch = datetime(1904, 1, 1)
        for row in rows:
            book.active.append(row)
        book.save(stream := io.BytesIO())
        return stream.getvalue()

    # 2026-01-12 is 46034 from 1900, and 1,462 days fewer from 1904.
    assert_read(saved(ROWS[0], [44572, 50.7], [44573, 51.125]))
    data = saved(["Symbol", "Right", "Strike", "Expiry", "Qty"], ["XYZ", "P", 32, 44572, 1])
    assert read_positions(data).positions[0].contract.name == "XYZ 2026-01-12 32 P"


def test_parquet(monkeypatch):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    columns = {
        "close": arrow.array([50.7, 51.125], "float32"),
        "symbol": ["XYZ", "XYZ"],
        "tags": [["a"], []],
        "date": arrow.array([row[0] for row in ROWS[1:]], arrow.timestamp("ns")),
    }
    parquet.write_table(arrow.table(columns), stream := io.BytesIO())
    assert_read(stream.getvalue())
    with pytest.raises(InputError, match="damaged"):
        read_history(stream.getvalue()[:-20])
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"clearrisk\[parquet\]"):
        read_history(stream.getvalue())


@pytest.mark.parametrize(
    "document",
    [
        [{"date": "2026-01-12T00:00:00Z", "close": 50.7}, {"date": "2026-01-13T00:00:00Z", "close": 51.125}],
        {
            "Meta Data": {"2. Symbol": "XYZ"},
            "Series": {"2026-01-13": {"4. close": "51.125"}, "2026-01-12": {"4. close": "50.7"}},
        },
        {
            "chart": {
                "result": [
                    {
                        "meta": {"symbol": "XYZ", "validRanges": ["1d"]},
                        "timestamp": [1768228200, 1768314600],
                        "indicators": {"quote": [{"close": [50.7, 51.125]}]},
                    }
                ]
            }
        },
    ],
)
def test_json(document):
    assert_read(json.dumps(document).encode())
