"""Type aliases."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

Values: TypeAlias = Any
"""A Python number for one item at one position, otherwise an array."""

Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
