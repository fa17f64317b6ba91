"""Figures as the page shows them."""

import csv
import re

import pytest


def number(text):
    return float(re.search(r"[-+]?[\d.]+(e[-+]\d+)?", text.replace("−", "-").replace(",", ""))[0])


def shown(amount):
    """Equals an amount that is rounded to whole units."""
    return pytest.approx(amount, abs=0.5)


def figure(console, label):
    tile = console.page.locator(".figures > div", has=console.page.get_by_text(label, exact=True))
    return tile.filter(visible=True).locator(".value")


def rows(parent, section="tbody"):
    """The text of each cell, row by row."""
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText))"
    return parent.locator(f"{section} tr").evaluate_all(script)


def csv_rows(text):
    return list(csv.reader(text.splitlines()))[1:]


def accounts(console):
    """The name and the margin of each account in the list."""
    script = "buttons => buttons.map(button => [...button.children].map(part => part.textContent))"
    listed = console.card("Accounts by margin").locator("li button").evaluate_all(script)
    return [(name, number(margin)) for name, margin, _bar in listed]


def datasets(card):
    """The points that a card's chart holds."""
    return card.locator("chart-view").evaluate("view => view.chart.data.datasets.map(set => set.data)")
