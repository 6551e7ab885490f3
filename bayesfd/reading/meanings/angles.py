"""Plain angles and bearings."""

import math
import re

from ...columns.foreign import Unit
from ...domains import Line
from ...support.types import Array
from .. import text
from .base import Cyclic, in_steps, like_radians

_MOST_FOLDS = 6  # axial data repeat twice in a turn, and a crystal's faces up to six times
_FOREIGN_POINT = re.compile(r"[nsewozlvøöсюзв]{1,3}")


def full_turn(period: float, *turns: float) -> float | None:
    """The first of `turns` that is the period or, as for axial data, two to six times it."""
    for turn in turns:
        folds = round(turn / period) if turn / period < _MOST_FOLDS + 0.5 else 0
        if math.isclose(folds * period, turn, rel_tol=1e-3):
            return turn
    return None


class Angle(Cyclic):
    """A plain circle, in degrees, radians or any other unit."""

    def __init__(self, domain: Line) -> None:
        super().__init__(domain)
        self.turn = full_turn(domain.size, 360.0, math.tau)
        self.likely_unit = "degrees" if domain.size == math.tau else ""

    def from_words(self, item: str) -> float | None:
        degrees = text.as_degrees(item)
        return None if degrees is None else degrees * ((self.turn or self.domain.size) / 360)

    def size_of(self, unit: Unit) -> float | None:
        if unit.base != "rad":
            return 1.0
        turn = self.turn or full_turn(self.domain.size, math.tau / unit.size)
        return None if turn is None else unit.size / math.tau * turn

    def keeps(self, unit: Unit) -> bool:
        return unit.base != "rad"

    def guess(self, values: Array) -> str:
        if self.domain.size != 360 or values.min() < -24 or values.max() > 36:
            return ""
        if not in_steps(values, 1):
            return "Are they radians? Then pass np.degrees(values)." * like_radians(values)
        # A few whole degrees within one narrow sector are an ordinary sample.
        in_tens = values.min() >= 0 and len(values) >= 50
        return "Are they tens of degrees? Then pass np.multiply(values, 10)." * bool(in_tens)


class Bearing(Angle):
    """A compass, which also knows its points, and no unit but those of angles."""

    def from_words(self, item: str) -> float | None:
        point = text.compass_point(item)
        return super().from_words(item) if point is None else point * self.domain.size / 16

    def size_of(self, unit: Unit) -> float | None:
        return super().size_of(unit) if unit.base == "rad" else Cyclic.size_of(self, unit)

    def keeps(self, unit: Unit) -> bool:
        return False

    def remedy_for_text(self, item: str) -> str:
        return bool(_FOREIGN_POINT.fullmatch(re.sub("[-. ]", "", item))) * (
            "Only English compass points are read: translate others, and all of them at once, "
            "since O is east in German and west in Spanish."
        )
