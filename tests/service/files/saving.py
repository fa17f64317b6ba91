"""Small files for the tests, saved in the ways that people save them."""

import csv
import io
import zipfile

import numpy as np
import openpyxl

from service.files import File, read_book


def as_text(rows, delimiter=",", *, quoting=csv.QUOTE_MINIMAL, newline="\n"):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator=newline).writerows(rows)
    return stream.getvalue()


def as_workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def file(name, text, **fields):
    return File(name=name, data=text.encode(), **fields)


def price_table(last="2026-01-02", days=30, **closes):
    """A wide history that wanders to these last closes."""
    dates = np.busday_offset(last, np.arange(1 - days, 1))
    paths = np.random.default_rng(0).normal(0, 0.01, (len(closes), days)).cumsum(axis=1)
    prices = np.exp(paths - paths[:, -1:]).T * list(closes.values())
    rows = [[str(day), *(f"{price:.4f}" for price in row)] for day, row in zip(dates, prices, strict=True)]
    return as_text([["Date", *closes], *rows])


def as_zip(members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return stream.getvalue()


def book(positions, *others, prices=None, **settings):
    prices = prices or file("prices.csv", price_table(XYZ=33.1, ABC=50.0, SPX=6000.0))
    return read_book(file("positions.csv", positions), prices, *others, **{"rate": 0.04} | settings)


def codes(read):
    return [notice.code for notice in read.warnings]
