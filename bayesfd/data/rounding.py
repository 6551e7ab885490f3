"""What the recording steps of one variable, which may differ by group, mean for its bins."""

from collections.abc import Sequence

import numpy as np

from ..errors import warn
from ..reading.positions import Variable
from ..reading.steps import Lattice, declared_lattice, find_lattice, group_lattices
from ..support.types import Array
from .bins import cut_step


class Rounding:
    """The lattices that the values of `count` groups lie on."""

    def __init__(self, variable: Variable, groups: Array, count: int) -> None:
        self._variable, self._groups = variable, groups
        values, domain = variable.values, variable.domain
        self.shared: Lattice | None
        """The lattice of all values together."""
        if variable.step is None:
            self.shared = find_lattice(values, domain, groups)
        else:
            self.shared = declared_lattice(values, variable.step)
        self._coarser = group_lattices(values, groups, count, domain, self.shared)
        self.coarsest = max(self._coarser.values(), default=self.shared)
        self.steps = np.full(count, self.shared.step if self.shared else 0.0)
        """Each group's step, or 0."""
        self.steps[list(self._coarser)] = [lattice.step for lattice in self._coarser.values()]

    @property
    def resolution(self) -> float | None:
        """The coarsest step, as users are told it: one that was found loses its rounding error."""
        if self.coarsest is None:
            return None
        step = self.coarsest.step
        return step if self.coarsest.declared else float(f"{step:.12g}")

    def steps_to_bridge(self) -> Array:
        """The same, with 0 for a fine step that nobody declared."""
        shared = self.shared
        if shared and not shared.declared and shared.is_fine(self._variable.domain):
            return np.where(self.steps > shared.step, self.steps, 0.0)
        return self.steps

    def spread(self) -> Variable:
        """No bins suit mixed steps, so each value then stands for the stretch of its own step."""
        variable = self._variable
        if not self._coarser:
            return variable
        least = 1e-7 * variable.domain.size if variable.widths is None else variable.widths
        return variable._replace(widths=np.maximum(self.steps[self._groups], least))

    def alike(self, rng: np.random.Generator) -> Array:
        """The values, or for mixed steps their places on the coarsest lattice.

        Each is rounded from a random position within its own step.
        """
        variable = self._variable
        values = variable.values if variable.comparable is None else variable.comparable
        if not self._coarser:
            return values
        step, origin, _ = max(self._coarser.values())
        unrounded = values + self.steps[self._groups] * (rng.random(len(values)) - 0.5)
        return np.rint((self._variable.domain._fold(unrounded, origin - step / 2) - origin) / step)

    def cut_by(self, edges: Array) -> float:
        """The coarsest undeclared step that these bins cut across, or 0."""
        variable = self._variable
        lattices = {*self._coarser.values(), *[self.shared] * (variable.step is None)}
        steps = (cut_step(edges, variable.values, own, variable.domain) for own in lattices)
        return max(steps, default=0.0)


def describe_steps(steps: Sequence[float | None]) -> str:
    """Each variable's recording step, for a repr; nothing if none has one."""
    subjects = ("",) if len(steps) == 1 else ("x ", "y ")
    named = zip(subjects, steps, strict=True)
    return ", ".join(f"{subject}in steps of {step:.6g}" for subject, step in named if step)


def doubt_bins(cut: Sequence[float], declared: Sequence[float | None]) -> None:
    """Warn of the step that each variable's bins cut across, if any."""
    names = ("the values",) if len(cut) == 1 else ("the values of x", "the values of y")
    seen = [f"{name} come in steps of {s:.6g}" for name, s in zip(names, cut, strict=True) if s]
    if not seen:
        return
    steps = [found or given for found, given in zip(cut, declared, strict=True)]
    advice = ", ".join(f"{step:.6g}" if step else "None" for step in steps)
    warn(
        f"{', '.join(seen).capitalize()}, and the edges of their bins do not fall halfway between "
        "steps, so plain counting makes false peaks or shifts the data. Pass resolution="
        f"{advice if len(cut) == 1 else f'({advice})'} to Observations, or use bins=None. If a "
        "value marks the start of its step, as hour 9 does for 9:00–9:59, add half a step to the "
        "values instead."
    )
