"""Flat rows as a table for a paper, in Markdown and LaTeX, each figure with its Monte Carlo error.

Labels are the user's text, so nothing in them may be read as markup or as a command.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from relplan.models.types import Record
from relplan.models.wording import number, printable
from relplan.reports.table import value_text

NOTE = "Simulated figures stand with ± one Monte Carlo standard error."
_IN_LATEX = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # After a row's end, either would be taken for an argument.
    "*": "{*}",
    "±": r"$\pm$",
    "∞": r"$\infty$",
}


def error_column(column: str) -> str | None:
    """The column that holds this one's Monte Carlo errors."""
    stem, _, field = column.rpartition(".")
    return {"simulated": f"{stem}.mc_error", "ratio": f"{stem}.ratio_error"}.get(field)


def markdown(rows: Sequence[Record], headings: Mapping[str, str], caption: str) -> str:
    """`headings` has the columns to show, each with its title."""
    titles, *cells = _cells(rows, headings, _in_markdown)
    rule = ["---:" if is_numeric else "---" for is_numeric in _numeric(rows, headings)]
    lines = [f"| {' | '.join(line)} |" for line in (titles, rule, *cells)]
    if text := _caption(rows, headings, caption):
        lines += ["", _in_markdown(text)]
    return "\n".join(lines) + "\n"


def latex(rows: Sequence[Record], headings: Mapping[str, str], caption: str) -> str:
    """A float that needs no package."""
    titles, *cells = (" & ".join(line) + r" \\" for line in _cells(rows, headings, _in_latex))
    alignment = "".join("r" if is_numeric else "l" for is_numeric in _numeric(rows, headings))
    text = _caption(rows, headings, caption)
    lines = [
        r"\begin{table}",
        r"\centering",
        *([rf"\caption{{{_in_latex(text)}}}"] if text else []),
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\hline",
        titles,
        r"\hline",
        *cells,
        r"\hline",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def with_error(value: float, error: float) -> str:
    """The error to two significant digits, and the value to the same place."""
    places = 1 - math.floor(math.log10(float(f"{error:.1e}")))
    if not -6 < places < 10:
        return f"{number(value, 4)} ± {number(error, 2)}"
    value, error = (round(figure, places) + 0.0 for figure in (value, error))
    return f"{value:,.{max(places, 0)}f} ± {error:,.{max(places, 0)}f}"


def _shown(headings: Mapping[str, str]) -> list[str]:
    """An error needs no column of its own where its figure has one."""
    beside = {error_column(column) for column in headings}
    return [column for column in headings if column not in beside]


def _cells(
    rows: Sequence[Record], headings: Mapping[str, str], escaped: Callable[[str], str]
) -> list[list[str]]:
    columns = _shown(headings)
    lines = [[headings[column] for column in columns]]
    lines += [[_cell(row, column) for column in columns] for row in rows]
    return [[escaped(text) for text in line] for line in lines]


def _cell(row: Record, column: str) -> str:
    value = row.get(column)
    if value == math.inf:
        return "∞"
    error = _error(row, column)
    return with_error(value, error) if value is not None and error else value_text(value, 5)


def _error(row: Record, column: str) -> Any:
    return row.get(error_column(column) or "")


def _numeric(rows: Sequence[Record], headings: Mapping[str, str]) -> list[bool]:
    return [not any(isinstance(row.get(c), str) for row in rows) for c in _shown(headings)]


def _caption(rows: Sequence[Record], headings: Mapping[str, str], caption: str) -> str:
    has_errors = any(_error(row, column) for row in rows for column in headings)
    return f"{caption} {NOTE}".strip() if has_errors else caption


def _one_line(text: str) -> str:
    return " ".join(printable(text).split())


def _in_markdown(text: str) -> str:
    return re.sub(r"[\\`*\[\]<>|&~$#]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _one_line(text))


def _in_latex(text: str) -> str:
    return _one_line(text).translate(str.maketrans(_IN_LATEX))
