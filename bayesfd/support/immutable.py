"""Objects that cannot change, so that whatever they cache stays true."""

from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

T = TypeVar("T")


def read_only(value: T) -> T:
    """Lock an array in place. Anything else passes through."""
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
    return value


class Immutable:
    """Attributes are set once, and arrays are locked as they are set: copy a caller's first."""

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self.__dict__ or hasattr(type(self), name):
            self.__delattr__(name)
        self.__dict__[name] = read_only(value)

    def __delattr__(self, name: str) -> None:
        raise AttributeError(
            f"Cannot change {name!r}: a {type(self).__name__} is immutable. Build a new one."
        )

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in self.__dict__.items()
            if not isinstance(getattr(type(self), name, None), cached_property)
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({name: read_only(value) for name, value in state.items()})

    def _replace(self, **changes: Any) -> Self:
        """An unchecked copy with some attributes replaced and nothing cached."""
        new = object.__new__(type(self))
        new.__setstate__(self.__getstate__() | changes)
        return new
