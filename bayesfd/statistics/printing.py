"""The summary of a model, which reads well at a prompt and in a notebook."""

from __future__ import annotations

import html
import re
from typing import Self


class Summary(str):
    """The result of a model's `summary`: aligned text, which a notebook shows as a table."""

    def __new__(cls, title: str, rows: list[list[str]], note: str) -> Self:
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [_aligned(row, widths) for row in rows]
        return super().__new__(cls, "\n".join([title, *lines, note]))

    def __init__(self, title: str, rows: list[list[str]], note: str) -> None:
        """The first row is the header."""
        self._title, self._rows, self._note = title, rows, note

    def __reduce__(self) -> tuple[type[Self], tuple[str, list[list[str]], str]]:
        return type(self), (self._title, self._rows, self._note)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        header, *body = self._rows
        rows = _html_row(header, "th") + "".join(_html_row(row, "td") for row in body)
        caption = f"<caption>{_escape(self._title)}</caption>"
        return f"<table>{caption}{rows}</table><p>{_escape(self._note)}</p>"


def _aligned(row: list[str], widths: list[int]) -> str:
    """The first cell to the left, and the others to the right."""
    cells = [row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]
    return "  ".join(cells).rstrip()


def _html_row(row: list[str], tag: str) -> str:
    cells = "".join(f"<{tag}>{_escape(cell)}</{tag}>" for cell in row)
    return f"<tr>{cells}</tr>"


def _escape(text: str) -> str:
    # Each of MathJax's delimiters has a dollar sign or a backslash, and must lie in one element.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))
