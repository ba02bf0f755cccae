"""The joint law of a problem's inputs: independent ones for the numerics, and the user's own."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from rankwave.arrays import Array
from rankwave.errors import SpecError
from rankwave.formula.graph import Expr, symbol, total
from rankwave.spec.correlation import Copula
from rankwave.spec.distributions import Distribution, Normal

_STANDARD = Normal(mean=0, std=1)


def term_names(field: str, count: int) -> list[str]:
    return [f"{field}_{k + 1}" for k in range(count)]


def _score(name: str) -> str:
    return f"{name}_score"


def _taken(owner: str, name: str) -> SpecError:
    return SpecError(f"parameters.{owner}", f"needs the name {name} for an input: rename the other")


class JointLaw(dict[str, Distribution]):
    """The independent inputs. A correlated `a` gives way to `a_score`, which is standard normal.

    `marginals` are the inputs as users see them, in the same order. `owners` has the parameter
    behind each independent input, and `groups` those that share a Sobol index, by its label.
    """

    def __init__(
        self, laws: Mapping[str, Distribution | int], copulas: Sequence[Copula] = ()
    ) -> None:
        """A number stands for a random field with so many terms."""
        self._copulas = copulas
        labels = {name: "+".join(each.names) for each in copulas for name in each.names}
        self.correlated = frozenset(labels)
        self.marginals: dict[str, Distribution] = {}
        self.owners: dict[str, str] = {}
        self.groups: dict[str, tuple[str, ...]] = {}
        for owner, law in laws.items():
            label = labels.get(owner, owner)
            for name in term_names(owner, law) if isinstance(law, int) else [owner]:
                inner = _score(name) if owner in labels else name
                if inner != owner and inner in laws:
                    raise _taken(owner, inner)
                self.marginals[name] = _STANDARD if isinstance(law, int) else law
                self[inner] = _STANDARD if owner in labels else self.marginals[name]
                self.owners[inner] = owner
                self.groups[label] = (*self.groups.get(label, ()), inner)

    @classmethod
    def of(cls, inputs: Mapping[str, Distribution]) -> "JointLaw":
        return inputs if isinstance(inputs, JointLaw) else cls(inputs)

    def check_free(self, names: Iterable[str]) -> None:
        """Refuses a constant or a field that is named like a term or a score, such as k_1."""
        for name in names:
            if (owner := self.owners.get(name, name)) != name:
                raise _taken(owner, name)

    def formulas(self) -> dict[str, Expr]:
        """Each correlated input, in the independent ones."""
        found = {}
        for names, mixing in self._copulas:
            for name, row in zip(names, mixing.tolist(), strict=True):
                score = total(w * symbol(_score(n)) for w, n in zip(row, names, strict=True))
                found[name] = self.marginals[name].at_score(score)
        return found

    def named(self, points: Mapping[str, Array]) -> dict[str, Array]:
        """Values of the user's inputs, from those of the independent ones."""
        values = {**points, **{name: f.evaluate(points) for name, f in self.formulas().items()}}
        return {name: values[name] for name in self.marginals}

    def independent(self, values: Mapping[str, Array]) -> dict[str, Array]:
        """The inverse of `named`. Of the scores that give a discrete value, it takes the median."""
        points = dict(values)
        for names, mixing in self._copulas:
            scores = np.array([self.marginals[name].score(values[name]) for name in names])
            points |= dict(zip(map(_score, names), np.linalg.solve(mixing, scores), strict=True))
        return {name: points[name] for name in self}
