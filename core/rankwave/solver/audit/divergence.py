"""Why a run diverged, and what to try."""

from collections.abc import Iterator, Mapping

import numpy as np

from rankwave.errors import DivergenceError, Remedy
from rankwave.schemes.discretisation import GROWTH_LIMIT
from rankwave.spec import Spec
from rankwave.spec.distributions import Normal

ASK_FOR_ACCURACY = Remedy("ask for an accuracy of 1%", {"accuracy": "1%"})


class CollapseError(DivergenceError):
    """A time step that has shrunk to nothing, at the time `t` and for these inputs."""

    def __init__(self, t: float, inputs: Mapping[str, float]) -> None:
        values = ", ".join(f"{name} = {value:.4g}" for name, value in list(inputs.items())[:6])
        cause = f"The run diverged at t = {t:.4g}{values and f' for {values}'}"
        shorter = float(f"{0.9 * t:.2g}")
        super().__init__(
            f"{cause}: no step is short enough. The solution blows up there, or reaches values at "
            "which a formula is not finite: guard such a formula, as in sqrt(max(u, 0)).",
            [Remedy(f"end at t = {shorter:g}", {"problem.t_end": shorter})] if t else [],
        )
        self.t = t


def collapse_error(spec: Spec, collapse: CollapseError) -> DivergenceError:
    if spec.method.traits.alone:
        return DivergenceError(collapse.cause, [ASK_FOR_ACCURACY, *collapse.remedies])
    return _explained(spec, f"The run diverged at t = {collapse.t:.4g}: no step is short enough.")


def endless_error(spec: Spec, steps: int, speed: float) -> DivergenceError:
    """For even steps so many that the run would never end."""
    cause = (
        f"The run would need {steps:.2g} steps, as its fastest wave has the speed {speed:.2g}. "
        "Check the units, and whether the flux is singular for some value of an input."
    )
    return DivergenceError(cause, [*_for_tails(spec, _unbounded_inputs(spec))])


def divergence_error(spec: Spec, step: int, t: float, is_finite: bool) -> DivergenceError:
    size = f"over {GROWTH_LIMIT:g} times" if spec.problem.is_classic else "many times"
    symptom = f"grew to {size} the size that its data allow" if is_finite else "is no longer finite"
    cause = f"The run diverged at step {step} (t = {t:.4g}): the solution {symptom}."
    return _explained(spec, cause)


def _explained(spec: Spec, cause: str) -> DivergenceError:
    tails = _unbounded_inputs(spec)
    explanation = " ".join(_explanations(spec, tails))
    remedies = [ASK_FOR_ACCURACY, *_for_tails(spec, tails), *_remedies(spec)]
    return DivergenceError(f"{cause} {explanation}", remedies)


def _unbounded_inputs(spec: Spec) -> list[str]:
    if spec.basis.kind == "samples":
        return []
    inputs = spec.problem.inputs
    tails = (inputs.owners[name] for name, law in inputs.items() if np.isinf(law.support).any())
    return list(dict.fromkeys(tails))


def _runs_dissipation_backwards(spec: Spec) -> bool:
    return spec.method.stabilization == "all"


def _takes_k_step(spec: Spec) -> bool:
    grid = spec.grid
    return grid.scheme == "lax-friedrichs" and grid.has_even_steps(spec.problem, alone=False)


def _explanations(spec: Spec, tails: list[str]) -> Iterator[str]:
    if tails:
        yield (
            f"At a jump, polynomials swing far beyond the data in the tails of an unbounded input "
            f"({', '.join(tails)}), and those values outrun the time step."
        )
    if _runs_dissipation_backwards(spec):
        yield (
            "Projector splitting runs the dissipation backwards in its S-step, which is unstable "
            "at high rank."
        )
    elif not tails:
        yield "The approximation left the range of the data, where waves outrun the time step."


def _for_tails(spec: Spec, tails: list[str]) -> Iterator[Remedy]:
    bounds = {
        f"problem.parameters.{name}.{end}": float(f"{law.mean + reach * law.std:.12g}")
        for name, law in spec.problem.inputs.items()
        if name in tails and isinstance(law, Normal) and law.low is None and law.high is None
        for end, reach in (("low", -3), ("high", 3))
    }
    if tails:
        method = {} if "samples" in spec.method.traits.bases else {"method.name": "collocation"}
        yield Remedy("use a samples basis", {"basis.kind": "samples", **method})
    if bounds:
        yield Remedy("cut the normal inputs off at 3 standard deviations", bounds)


def _remedies(spec: Spec) -> list[Remedy]:
    method, remedies = spec.method, []
    if _runs_dissipation_backwards(spec) and _takes_k_step(spec):
        remedies.append(Remedy('set stabilization to "k-step"', {"method.stabilization": "k-step"}))
    if method.low_rank and not method.traits.adaptive:
        remedies.append(Remedy("use adaptive-bug", {"method.name": "adaptive-bug"}))
        if method.rank and method.rank > 1:
            half = method.rank // 2
            remedies.append(Remedy(f"lower the rank to {half}", {"method.rank": half}))
    if not _runs_dissipation_backwards(spec) or spec.grid.scheme != "lax-friedrichs":
        # Lax–Friedrichs dissipates as much in a short step as in a long one.
        cfl = spec.grid.cfl / 2
        remedies.append(Remedy(f"lower cfl to {cfl:g}", {"grid.cfl": cfl}))
    if spec.basis.kind != "samples" and "filter" in method.traits.fields and not method.is_filtered:
        remedies.append(Remedy("add a filter of 1e-5", {"method.filter": 1e-5}))
    if not method.traits.alone:
        basis = {} if spec.basis.kind == "samples" else {"basis.kind": "nodal"}
        remedies.append(Remedy("use collocation", {"method.name": "collocation", **basis}))
    return remedies
