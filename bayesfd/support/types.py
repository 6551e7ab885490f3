"""Type aliases. Those of optional libraries are real for a type checker only."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from pandas import DataFrame as DataFrame  # type: ignore[import-untyped, unused-ignore]
    from sympy import Expr as Expr  # type: ignore[import-untyped, unused-ignore]

    # Anything else is left to its own operator, so that f.norm() * g is a vector.
    Numbers: TypeAlias = complex | np.number[Any] | Array | Sequence[complex]

    class Values(np.ndarray[Any, np.dtype[Any]], float):  # type: ignore[misc]
        """A Python number for one item at one position, and otherwise an array.

        Which of the two it is depends on shapes, which a type checker cannot know. It therefore
        lets a result be used as either, and as nothing else.
        """

        # Arithmetic keeps both readings open, as in round(100 * f.probability(a, b)).
        def __add__(self, other: Any, /) -> "Values": ...
        def __radd__(self, other: Any, /) -> "Values": ...
        def __sub__(self, other: Any, /) -> "Values": ...  # type: ignore[override]
        def __rsub__(self, other: Any, /) -> "Values": ...  # type: ignore[override]
        def __mul__(self, other: Numbers, /) -> "Values": ...  # type: ignore[override]
        def __rmul__(self, other: Numbers, /) -> "Values": ...  # type: ignore[override]
        def __truediv__(self, other: Any, /) -> "Values": ...  # type: ignore[override]
        def __rtruediv__(self, other: Any, /) -> "Values": ...
        def __mod__(self, other: Any, /) -> "Values": ...
        def __pow__(self, other: Any, modulo: None = None, /) -> "Values": ...
        def __neg__(self) -> "Values": ...
        def __abs__(self) -> "Values": ...

        # A comparison is a bool or a mask.
        def __lt__(self, other: Any, /) -> Any: ...
        def __le__(self, other: Any, /) -> Any: ...
        def __gt__(self, other: Any, /) -> Any: ...
        def __ge__(self, other: Any, /) -> Any: ...

else:
    Axes = DataFrame = Expr = Any
    Values = int | float | complex | np.ndarray
