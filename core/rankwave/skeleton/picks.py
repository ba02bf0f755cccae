"""The few places at which some orthonormal functions are best told apart."""

import numpy as np

from rankwave.arrays import Array, Indices

# Of a typical place's weight: what stands in for the places that are not yet picked.
_RIDGE = 1e-7
# Picks are kept until they see their faintest function this much less well than at first.
_FADED = 0.8


def informative(functions: Array, count: int, fields: int = 1) -> Indices:
    """Each pick adds the most to the determinant of the functions' Gram matrix over the picks.

    Up to as many as there are functions, that is pivoted QR. A place has a value for each field.
    """
    size, places = len(functions), functions.shape[1] // fields
    inverse = np.eye(size) * (functions.shape[1] / (_RIDGE * size))
    gains = np.einsum("ij,ij->j", functions, functions) * inverse[0, 0]
    picked = np.empty(min(count, places), np.intp)
    for turn in range(len(picked)):
        picked[turn] = place = gains.reshape(fields, places).sum(axis=0).argmax()
        for values in functions[:, place::places].T:
            change = inverse @ values
            change /= np.sqrt(1 + max(change @ values, 0))
            inverse -= np.outer(change, change)
            gains -= np.square(change @ functions)
        gains[place::places] = -np.inf
    return picked


class Picks:
    """Picking takes a pass over the functions for each place, so it is done only when needed."""

    def __init__(self) -> None:
        self.places: Indices = np.empty(0, np.intp)
        self._size, self._faintest = 0, 0.0

    def serve(self, values: Array) -> bool:
        """Whether they still suit functions that have these values there, a row each."""
        fits = _FADED * self._size <= len(values) <= self._size
        return fits and _faintest(values) >= _FADED * self._faintest

    def renew(self, places: Indices, values: Array) -> None:
        self.places, self._size, self._faintest = places, len(values), _faintest(values)


def _faintest(values: Array) -> float:
    return float(np.sqrt(max(np.linalg.eigvalsh(values @ values.T)[0], 0)))
