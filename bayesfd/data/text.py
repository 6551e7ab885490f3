"""Positions written as text: numbers, compass points and clock times."""

import datetime as dt
import re

from ..domains import Circle, Domain

POINTS = (
    *("n", "nne", "ne", "ene", "e", "ese", "se", "sse"),
    *("s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"),
)

_NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?"
_DEGREES = re.compile(rf"({_NUMBER})\s*(?:[°º˚]|deg|degrees)\s*(?:\([a-z ]*\))?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_TIME = re.compile(r"(\d\d?)(?::([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?\s*(?:([ap])\.?m\.?)?")
_STAMP = re.compile(r"\d{4}-\d\d-\d\d[t ]\d.*")


def tidy(text: str) -> str:
    """The form in which texts are compared."""
    return text.strip().casefold().replace("−", "-")


def as_number(text: str) -> float | None:
    """The number in a tidy text, which may have a decimal comma."""
    if re.fullmatch(rf"{_NUMBER}|nan|[+-]?inf(inity)?", text):
        return float(text.replace(",", "."))
    return None


def compass_point(text: str) -> int | None:
    """0 for north, 1 for north-north-east, and so on."""
    letters = re.sub(r"(?<=n)orth|(?<=s)outh|(?<=e)ast|(?<=w)est|[- ]", "", text)
    return POINTS.index(letters) if letters in POINTS else None


def hours(time: dt.time) -> float:
    return (3600 * time.hour + 60 * time.minute + time.second + time.microsecond / 1e6) / 3600


def as_position(text: str, domain: Domain) -> float | None:
    """The position that a tidy text names on a domain, or None if it names none."""
    if (number := as_number(text)) is not None:
        low, high = domain._bounds
        if _GROUPED.fullmatch(text) and low <= 1000 * number <= high:
            raise ValueError(
                f"{text!r} could mean {number:g} or {1000 * number:g}. Read the file with "
                "pandas.read_csv(..., decimal=',') or thousands=',' to settle it."
            )
        return number
    if not isinstance(domain, Circle):
        return None
    if domain._kind == "clock":
        return _clock_time(text)
    if degrees := _DEGREES.fullmatch(text):
        return float(degrees[1].replace(",", ".")) * (domain.period / 360)
    point = compass_point(text) if domain._kind == "compass" else None
    return None if point is None else point * domain.period / 16


def _clock_time(text: str) -> float | None:
    if _STAMP.fullmatch(text):
        try:
            return hours(dt.datetime.fromisoformat(text.upper()).time())
        except ValueError:
            return None
    if not (match := _TIME.fullmatch(text)):
        return None
    hour = int(match[1])
    if match[4]:
        if not 1 <= hour <= 12:
            return None
        hour = hour % 12 + 12 * (match[4] == "p")
    return (3600 * hour + 60 * int(match[2] or 0) + float(match[3] or 0)) / 3600
