"""Correlations between inputs, as those of their normal scores: a Gaussian copula."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from rankwave.arrays import Array
from rankwave.errors import SpecError
from rankwave.spec.names import natural_order, read_name
from rankwave.spec.spelling import quote
from rankwave.spec.values import parse_number

Pair = tuple[str, str, float]

# An eigenvalue below this is zero, but for rounding.
_SINGULAR = 1e-10


class Copula(NamedTuple):
    """The normal scores of `names` are `mixing`, a Cholesky factor, times independent ones."""

    names: tuple[str, ...]
    mixing: Array


def read_correlation(data: Any) -> tuple[Pair, ...]:
    """Each pair once, in natural order."""
    if not isinstance(data, list | tuple):
        raise _not_a_pair(data)
    pairs: dict[tuple[str, str], float] = {}
    for entry in [data] if data and isinstance(data[0], str) else data:
        if not isinstance(entry, list | tuple) or len(entry) != 3:
            raise _not_a_pair(entry)
        if not (isinstance(entry[0], str) and isinstance(entry[1], str)):
            raise _not_a_pair(entry)
        try:
            (a, b), value = natural_order(map(read_name, entry[:2])), parse_number(entry[2])
        except SpecError as error:
            raise SpecError("", error.message) from None
        if a == b:
            raise SpecError("", f"{a} is paired with itself: name two different inputs")
        if abs(value) > 1:
            raise SpecError("", f"that of {a} and {b} must lie between -1 and 1, not {value:g}")
        if pairs.setdefault((a, b), value) != value:
            raise SpecError("", f"{a} and {b} have two different correlations: keep one")
    rank = {name: k for k, name in enumerate(natural_order({n for pair in pairs for n in pair}))}
    return tuple((*pair, pairs[pair]) for pair in sorted(pairs, key=lambda p: [*map(rank.get, p)]))


def _not_a_pair(value: Any) -> SpecError:
    return SpecError(
        "", f"expected two names and a number for each, as [[a, b, 0.7]], not {quote(value)}"
    )


def copulas(pairs: Sequence[Pair]) -> list[Copula]:
    """One for each group of inputs that correlations link. An impossible one is refused."""
    linked: dict[str, frozenset[str]] = {}
    for a, b, value in pairs:
        if value:
            group = linked.get(a, frozenset([a])) | linked.get(b, frozenset([b]))
            linked |= dict.fromkeys(group, group)
    found = []
    for names in map(natural_order, dict.fromkeys(linked.values())):
        matrix = np.eye(len(names))
        for a, b, value in pairs:
            if a in names and b in names:
                i, j = names.index(a), names.index(b)
                matrix[i, j] = matrix[j, i] = value
        _check(matrix, names)
        found.append(Copula(tuple(names), np.asarray(np.linalg.cholesky(matrix), float)))
    return found


def _check(matrix: Array, names: list[str]) -> None:
    def least(kept: Collection[int]) -> float:
        return float(np.linalg.eigvalsh(matrix[np.ix_([*kept], [*kept])])[0])

    kept = list(range(len(names)))
    if least(kept) > _SINGULAR:
        return
    is_impossible = least(kept) < -_SINGULAR
    for spare in reversed(range(len(names))):
        others = [k for k in kept if k != spare]
        if least(others) <= (-_SINGULAR if is_impossible else _SINGULAR):
            kept = others
    *first, last = (names[k] for k in kept)
    who = f"{', '.join(first)} and {last}"
    if not is_impossible:
        raise SpecError(
            "", f"{who} fix each other exactly: weaken that, or make {last} a derived parameter"
        )
    unlisted = " (a pair that is not listed has 0)" * (not matrix[np.ix_(kept, kept)].all())
    raise SpecError(
        "",
        f"the correlations of {who} are impossible together{unlisted}, as their matrix is not "
        "positive definite: weaken them, or check their signs",
    )
