"""The sum over the levels, from the coarsest up, with its sampling error."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from rankwave.arrays import Array
from rankwave.bodies.levels import SamplingError, SamplingErrors
from rankwave.result.fields import field_state
from rankwave.result.moments import missing_share, moments_of
from rankwave.solver.ensemble.batches import BLOCKS
from rankwave.solver.multilevel.stages import Stage
from rankwave.solver.multilevel.variances import ROUNDING, refined
from rankwave.spec import Spec

# Errors are believed to fall as the samples to at most this power.
_BEST_RATE = 0.75


class _Sum:
    """The moments of one field, or of the quantities, as the levels so far give them."""

    def __init__(self, own: Array) -> None:
        self.moments = own
        # Where no level's mean is negative, and where none is positive.
        self.signs = np.array([~(own[0] < 0), ~(own[0] > 0)])

    def corrected(self, own: Array, coarse: Array, move: Callable[[Array], Array]) -> "_Sum":
        """With a finer level's moments, and those of its samples on this sum's grid."""
        found, so_far = _Sum(own), self.moments
        found.signs &= move(self.signs.astype(float)) == 1
        if len(own) == len(coarse) == len(so_far) == 2:
            found.moments = own + move(so_far - coarse)
            return found
        change = move(np.nan_to_num(so_far[:2] - coarse[:2]))
        moments = np.where(np.isnan(own[:2]), move(so_far[:2]), own[:2] + change)
        missing = missing_share(own) + move(missing_share(so_far) - missing_share(coarse))
        found.moments = np.vstack([moments, missing])
        return found

    def settled(self) -> Array:
        """Noise may give what no sample can: a negative variance, depth or probability."""
        mean, variance, *rest = moments = self.moments
        mean[(self.signs[0] & (mean < 0)) | (self.signs[1] & (mean > 0))] = 0
        np.maximum(variance, 0, out=variance)
        for missing in rest:
            missing[:] = np.where(np.isnan(mean), 1, missing.clip(0, 1))
            moments[:2, missing == 1] = np.nan
        return moments


class Telescope:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._frames: list[dict[str, _Sum]] = []
        self._quantities = _Sum(np.empty((2, 0)))
        # On each grid so far, the last moments of the conserved fields, as (2, field, *shape).
        self.ladder: list[Array] = []
        # Squared standard errors at t_end: (2, field, cell), and (2, quantity).
        self._doubts, self._quantity_doubts = np.empty(0), np.zeros((2, len(spec.scalars)))
        self._unseen = np.zeros((2, len(spec.scalars)))

    def add(self, fine: Stage, coarse: Stage | None) -> None:
        def move(values: Array) -> Array:
            assert coarse
            return refined(values, coarse.plan.grid, fine.plan.grid)

        frames = []
        for index, time in enumerate(fine.times):
            own = {field: _moments(fine, index, field) for field in self._spec.fields}
            if coarse:
                # Even steps save other times on each grid. Any will do, as both terms share it.
                near = int(np.abs(coarse.times - time).argmin())
                frames.append(
                    {
                        field: so_far.corrected(own[field], _moments(coarse, near, field), move)
                        for field, so_far in self._frames[near].items()
                    }
                )
            else:
                frames.append({field: _Sum(moments) for field, moments in own.items()})
        self._frames = frames
        last = [frames[-1][field].moments.copy() for field in self._spec.problem.fields]
        self.ladder.append(np.stack(last, axis=1).reshape(2, -1, *fine.plan.grid.shape))
        blocks = _centred(fine.blocks) - (move(_centred(coarse.blocks)) if coarse else 0)
        self._doubts = self._squared_error(blocks) + (move(self._doubts) if coarse else 0)
        if self._spec.scalars:
            self._add_quantities(fine, coarse)

    def _squared_error(self, blocks: Array) -> Array:
        """Of the average of `blocks`. Quarters show what Sobol points gain over chance."""
        variance = blocks.var(axis=0, ddof=1)
        if self._spec.basis.sampler == "random":
            return variance / BLOCKS
        quarters = blocks.reshape(4, -1, *blocks.shape[1:]).mean(axis=1).var(axis=0, ddof=1)
        sizes = [
            np.sqrt(each).mean(axis=-1, keepdims=True) + 1e-300 for each in (variance, quarters)
        ]
        return variance / BLOCKS ** (2 * np.clip(np.log2(sizes[0] / sizes[1]) / 2, 0.5, _BEST_RATE))

    def _add_quantities(self, fine: Stage, coarse: Stage | None) -> None:
        own, terms = _of_quantities(fine)
        if coarse:
            before, others = _of_quantities(coarse)
            self._quantities, terms = (
                self._quantities.corrected(own, before, np.asarray),
                terms - others,
            )
        else:
            self._quantities = _Sum(own)
        # One number shows too little of what Sobol points gain, so none of that is counted.
        variance = terms.reshape(BLOCKS, -1, *terms.shape[1:]).mean(axis=1).var(axis=0, ddof=1)
        single = terms.var(axis=0)
        # If no sample changed, as with a rare event, go by the level before.
        self._unseen = np.where(single > 0, single, self._unseen / 2)
        self._quantity_doubts += np.where(single > 0, variance / BLOCKS, self._unseen / len(terms))

    def frames(self) -> Iterator[dict[str, Array]]:
        for frame in self._frames:
            yield {field: each.settled() for field, each in frame.items()}

    def quantities(self) -> dict[str, tuple[float, float, float]]:
        """The mean, the standard deviation and the probability of no value."""
        moments = self._quantities.settled()
        rows = np.column_stack([moments[0], np.sqrt(moments[1]), missing_share(moments)])
        return dict(zip(self._spec.scalars, map(tuple, rows.tolist()), strict=True))

    def errors(self) -> SamplingErrors:
        fields = self._spec.problem.fields
        means, variances = np.stack([self._frames[-1][name].settled() for name in fields], axis=1)
        sizes = np.sqrt(means**2 + variances).mean(axis=1)
        noise = max(ROUNDING * sizes.max(), 1e-100)
        units = np.maximum([sizes, variances.mean(axis=1)], [[noise], [noise**2]])
        mean, std, _ = np.reshape([*self.quantities().values()], (-1, 3)).T
        unit = np.maximum(std, np.maximum(ROUNDING * np.abs(mean), 1e-100))
        return SamplingErrors(
            fields=_named(fields, np.sqrt(self._doubts).mean(axis=-1) / units),
            quantities=_named(self._spec.scalars, np.sqrt(self._quantity_doubts) / [unit, unit**2]),
        )


def _named(names: Iterable[str], errors: Array) -> dict[str, SamplingError]:
    return {
        name: SamplingError(relative_mean=mean, relative_variance=variance)
        for name, mean, variance in zip(names, *errors, strict=True)
        if not np.isnan(mean)
    }


def _unbiased(stage: Stage, moments: Array) -> Array:
    """Independent samples vary about their own mean by less than their variance; nets do not."""
    if stage.plan.basis.sampler == "random":
        moments[1] *= stage.count / (stage.count - 1)
    return moments


def _moments(stage: Stage, frame: int, field: str) -> Array:
    return _unbiased(stage, field_state(stage.plan, stage.states[frame], field).moments())


def _centred(blocks: Array) -> Array:
    """About the common mean, the blocks' variances average to that of the whole."""
    blocks[:, 1] += (blocks[:, 0] - blocks[:, 0].mean(axis=0)) ** 2
    return blocks


def _of_quantities(stage: Stage) -> tuple[Array, Array]:
    """Their moments, and how each sample sways those two, as (sample, 2, quantity)."""
    values = stage.quantities
    moments = moments_of(values, stage.space.weights)
    deviations = values - moments[0]
    sways = np.stack([deviations, deviations**2 - moments[1]], axis=1)
    return _unbiased(stage, moments), np.nan_to_num(sways / (1 - missing_share(moments)))
