"""What the tests of reading share."""

import csv
import re
import shlex

import openpyxl
import pytest

from relplan import InputError
from support import fitted

_SETTING = r'"[a-z]+\.\w+=[^"]*"|\b[a-z]+\.\w+=[^\s;,]*[^\s;,.]'


def _offered(message):
    return [shlex.split(run) for run in re.findall(rf"(?:(?:{_SETTING}) ?)+", message)]


@pytest.fixture(scope="session")
def offered():
    """Each set of settings in a message, as a shell would pass them on."""
    return _offered


@pytest.fixture(scope="session")
def answers():
    """The result of a fit or, if it asks, that of each set of settings which it offers."""

    def fit(data, *settings):
        try:
            return [fitted(data, *settings)]
        except InputError as error:
            if not (runs := _offered(str(error))):
                raise
            shown = (
                own for own, c in zip(runs, error.choices, strict=True) if "no fit" not in c.gives
            )
            return [fitted(data, *settings, *own) for own in shown]

    return fit


@pytest.fixture
def saved(tmp_path):
    """Rows as a file. In a workbook, a cell that is (number, format) is formatted so."""

    def save(rows, form="csv"):
        if isinstance(rows, str):
            rows = [[_typed(cell) for cell in line.split(",")] for line in rows.split("\n")]
        path = tmp_path / f"data.{form}"
        if form == "csv":
            with path.open("w", encoding="utf-8", newline="") as stream:
                csv.writer(stream).writerows(rows)
            return path
        book = openpyxl.Workbook()
        for i, row in enumerate(rows, 1):
            for j, cell in enumerate(row, 1):
                if isinstance(cell, tuple):
                    book.active.cell(i, j, cell[0]).number_format = cell[1]
                elif cell != "":
                    book.active.cell(i, j, cell)
        book.save(path)
        return path

    return save


def _typed(cell):
    return int(cell) if re.fullmatch(r"-?\d+", cell) else cell
