"""What a run knows of itself, beside its solution."""

from pydantic import BaseModel

from rankwave.bodies import ErrorEstimate, HeldOut
from rankwave.bodies.levels import Level, SamplingErrors
from rankwave.version import NUMERICS_VERSION, __version__


class Record(BaseModel):
    """Part of the result file's format: a new field needs a default."""

    id: str
    steps: int
    saved_steps: list[int]
    ranks: list[int]
    unknowns: int
    mass_drift: float
    data_range: tuple[float, float]
    warnings: list[str]
    seconds: float
    # Where steps are uneven: the saved times, and those of `ranks`.
    times: list[float] | None = None
    rank_times: list[float] | None = None
    # The updates of one field in one cell, where the method counts them.
    work: int = 0
    estimate: ErrorEstimate | None = None
    held_out: HeldOut | None = None
    # Of a multilevel run. Its quantities have a mean, a std and a probability of no value.
    levels: list[Level] = []
    sampling_errors: SamplingErrors | None = None
    quantity_moments: dict[str, tuple[float, float, float]] = {}
    rankwave_version: str = __version__
    numerics_version: int = NUMERICS_VERSION
