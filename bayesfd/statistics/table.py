"""A small table that reads well at a prompt and in a notebook."""

import html
import re
from typing import Self


class Table(str):
    """Aligned text, which a notebook shows as HTML."""

    _html: str

    @classmethod
    def of(cls, title: str, rows: list[list[str]], note: str) -> Self:
        """The first row is the header, and the first column is aligned left."""
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
            for row in rows
        ]
        table = cls("\n".join([title, *lines, note]))
        body = "".join(
            f"<tr>{''.join(f'<{tag}>{_escape(cell)}</{tag}>' for cell in row)}</tr>"
            for tag, row in zip(["th", *["td"] * len(rows)], rows, strict=False)
        )
        table._html = (
            f"<table><caption>{_escape(title)}</caption>{body}</table><p>{_escape(note)}</p>"
        )
        return table

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html


def _escape(text: str) -> str:
    # Each of MathJax's delimiters has a dollar sign or a backslash, and must lie in one element.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))
