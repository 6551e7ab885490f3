"""What values may have been meant as: the doubts about those read, and remedies for the rest."""

import math
import re
from typing import Any

import numpy as np

from ..domains import Circle, Line
from ..errors import warn
from ..support.types import Array
from . import text
from .checks import listing
from .steps import sample

_FEWEST = 10  # values from which their range says something about their unit
_FROM_HHMM = "with v = np.array(values, float), pass v // 100 + v % 100 / 60"
_FROM_DOTTED = (
    "Does 9.45 stand for 9:45? Then, with v = np.array(values, float), pass v // 1 + v % 1 / 0.6."
)
_FOREIGN_POINT = re.compile(r"[nsewozlvøöсюзв]{1,3}")
_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d|\b(19|20)\d\d\b")


def doubt_unit(positions: Array, domain: Line, note: str = "") -> None:
    """Warn of bare numbers that look like another unit. NaN marks those that are not used."""
    if not isinstance(domain, Circle) or not (domain.period == 360 or domain._kind == "clock"):
        return
    for values in (sample(positions, 2000), positions):  # a sample clears most columns cheaply
        used = values[~np.isnan(values)]
        if not (guess := _guess(used, domain)) and (len(used) >= 50 or values is positions):
            return
    seen = f"All {len(used):,} values lie in {used.min():.4g} … {used.max():.4g} on {domain!r}."
    warn(f"{seen} {guess}{note}")


def _guess(values: Array, circle: Circle) -> str:
    if len(values) < _FEWEST or not values.any():
        return ""
    least, most = values.min(), values.max()
    if least < -24 or most > 36:
        return ""

    def in_steps(step: float) -> bool:
        return bool((np.abs(values / step - np.rint(values / step)) < 1e-3).all())

    in_radians = least >= -3.15 and most <= 6.3
    if circle.period == 360:
        if not in_steps(1):
            return "Are they radians? Then pass np.degrees(values)." * bool(in_radians)
        # A few whole degrees within one narrow sector are an ordinary sample.
        in_tens = least >= 0 and len(values) >= 50
        return "Are they tens of degrees? Then pass np.multiply(values, 10)." * bool(in_tens)
    if least >= 0 and most <= 1:
        return "Are they fractions of a day? Then pass np.multiply(values, 24)."
    # Whole minutes are hours, unless they are just any numbers rounded to one decimal.
    if in_steps(1 / 4) or (in_steps(1 / 60) and not in_steps(1 / 20)):
        return ""
    if in_radians:
        return (
            "Are they radians? Then pass np.multiply(values, 12 / np.pi). "
            "If they are hours, pass pd.to_timedelta(values, 'h')."
        )
    # Of ten decimal hours, all end below .60 by chance once in 165 times.
    telling = np.unique(values[values % 0.25 != 0])
    dotted = in_steps(0.01) and (values % 1 < 0.595).all() and len(telling) >= _FEWEST
    return f"None has decimals above .59. {_FROM_DOTTED}" * bool(dotted)


def doubt_dates(hours: Array) -> None:
    if np.fmax.reduce(hours) == 0 and (count := np.count_nonzero(hours == 0)) > 1:
        warn(
            f"All {count:,} timestamps are at midnight. Are they dates with no time of day? "
            "Pass the column that holds the time; dates belong in by=."
        )


def doubt_spellings(items: list[Any], positions: Array, domain: Line) -> None:
    """Doubt a column of text or mixed objects, given the distinct `items` that are used."""
    if not items:
        return
    texts = [text.tidy(item) for item in items if isinstance(item, str)]
    bare = [item for item in texts if text.as_number(item) is not None]
    if domain == Circle.clock():
        if padded := [item for item in bare if re.fullmatch(r"0\d{2,5}", item) and int(item)]:
            raise ValueError(
                f"{listing(map(repr, padded))} could be hours, or hours and minutes. If they are "
                f"HHMM, write them with a colon or, {_FROM_HHMM}."
            )
        dotted = bool(bare) and all(re.fullmatch(r"\d\d?[.,][0-5]\d", item) for item in bare)
        hinted = len(positions) >= _FEWEST or any(re.match(r"0\d", item) for item in bare)
        if dotted and hinted and any(int(item[-2:]) for item in bare) and np.nanmax(positions) > 1:
            return warn(f"{listing(map(repr, bare))} are read as decimal hours. {_FROM_DOTTED}")
        stamps = sum(isinstance(item, np.datetime64) for item in items)
        if (
            not np.nanmax(positions)
            and stamps + len(texts) == len(items)
            and all(map(text.is_stamp, texts))
        ):
            doubt_dates(positions)
    if len(bare) + sum(isinstance(item, int | float) for item in items) == len(items):
        doubt_unit(positions, domain, " First turn the text into numbers." if bare else "")


def unreadable(items: list[Any], domain: Line) -> ValueError:
    """The refusal of items that are no positions. It offers to leave out only likely codes."""
    texts = [item for item in items if isinstance(item, str)]
    remedies = {item: _remedy_for_text(text.tidy(item), domain) for item in texts}
    codes = [item for item in texts if not remedies[item]]
    if len(codes) == len(texts) - 1 > 0:  # among codes, a lone "NO" may be one more
        codes = texts
    advice = [remedy for remedy in dict.fromkeys(remedies.values()) if remedy]
    if 0 < len(codes) <= 12:  # nobody has more codes than that
        advice += [f"If they stand for no observation, name them, as in missing={codes!r}."]
    return ValueError(
        f"Cannot read these values as positions on {domain!r}: {listing(map(repr, items), 12)}. "
        + " ".join([*advice, "Otherwise convert them first." if advice else "Convert them first."])
    )


def _remedy_for_text(item: str, domain: Line) -> str:
    kind = domain._kind if isinstance(domain, Circle) else "interval"
    if kind == "clock" and _DATE.search(item):
        return (
            "A timestamp is read with its year first and a time of day: for other forms use "
            "pd.to_datetime(values, format=...)."
        )
    if kind == "compass" and _FOREIGN_POINT.fullmatch(re.sub("[-. ]", "", item)):
        return (
            "Only English compass points are read: translate others, and all of them at once, "
            "since O is east in German and west in Spanish."
        )
    if kind != "compass" and text.as_position(item, Circle.compass()) is not None:
        return "Bearings need bf.Circle.compass()."
    if kind != "clock" and text.as_position(item, Circle.clock()) is not None:
        return "Times of day need bf.Circle.clock()."
    return ""


def remedy_for_strays(values: Array, circle: Circle) -> str:
    """What to do about values beyond one turn. Wrapping another unit would give nonsense."""
    codes, middle = "If they are codes, name them in missing=.", np.median(values)
    if circle._kind == "clock":
        if 10_000 < middle < 80_000:
            return (
                "If they are a spreadsheet's serial dates, pass 24 * np.mod(values, 1); if "
                f"seconds, np.divide(values, 3600). {codes}"
            )
        times = values[(values >= 0) & (values <= 2400) & (values % 100 < 60) & (values % 1 == 0)]
        if len(times) > len(values) / 2 and times.max() >= 100:
            return f"If they are HHMM, then {_FROM_HHMM}. {codes}"
    unit = "degrees" if circle.period == math.tau else "minutes" * (circle._kind == "clock")
    return (
        f"If they are in another unit{f', such as {unit}' * bool(unit)}, convert them or choose "
        f"the circle that has it. {codes} Only if they are in this circle's unit and run beyond "
        "one turn, pass wrap=True."
    )
