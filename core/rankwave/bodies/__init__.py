"""The JSON bodies that describe a result. Wherever a number may be NaN, JSON has null.

In two dimensions an array over the cells is flat, with x fastest: `len(y)` rows of `len(x)`.
"""

from math import nan
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Field

from rankwave.bodies.levels import Level, SamplingErrors


def _nulls_as_nan(values: Any) -> Any:
    if isinstance(values, list) and None in values:
        return [nan if value is None else value for value in values]
    return values


Curve = list[float]
# A number for each cell. A map such as `arrival(h > 0.1)` has none in some.
Values = Annotated[Curve, BeforeValidator(_nulls_as_nan, json_schema_input_type=list[float | None])]
Rows = Annotated[Curve | None, Field(description="In two dimensions: the y of each row of cells.")]
Statistic = Literal[
    "mean",
    "variance",
    "std",
    "missing",
    "exceedance",
    "quantile",
    "realisation",
    "mode",
    "sobol_first",
    "sobol_total",
    "bed",
]
Resolution = Annotated[
    float | None, Field(description="The smallest probability that the run resolves.")
]
Intervals = Annotated[
    dict[str, list[list[float | None]]] | None,
    Field(description="Where samples gave the indices: the low and high curves of 95% confidence."),
]
Caveats = Annotated[list[str], Field(description="What to know of these numbers.")]


class HeldOut(BaseModel):
    """How far a low-rank run is from a few of its samples that were solved in full."""

    samples: int
    distance: float = Field(
        description="The root mean square gap over the standard deviation, at the worst saved time."
    )
    worst: str = Field(description="The field or quantity that has that distance.")
    variance: float = Field(description="The relative L1 error of those samples' variance.")
    is_far: bool = Field(description="Whether the run warns of it.")

    @property
    def summary(self) -> str:
        return (
            f"{self.samples} held-out samples, solved in full, differ by {self.distance:.1%} of "
            f"the standard deviation of {self.worst}, and their variance by {self.variance:.1%}"
        )


class ResultBody(BaseModel):
    """The statistics of a run at one saved time."""

    id: str
    frame: int
    t: float
    times: Curve = Field(description="Every saved time; `frame` indexes this list.")
    x: Curve
    y: Rows = None
    mean: Values
    variance: Values
    quantiles: dict[str, Values] = Field(description="By level: 0.05, 0.25, 0.5, 0.75 and 0.95.")
    sobol_first: dict[str, list[float | None]] | None = Field(
        description="By input; null on samples without sensitivity, and where no variance is real."
    )
    sobol_total: dict[str, list[float | None]] | None
    sobol_first_interval: Intervals = None
    sobol_total_interval: Intervals = None
    inputs: list[str]
    groups: dict[str, list[str]] = Field(
        {}, description="By Sobol index, its inputs: correlated ones share one, as a field's do."
    )
    variance_kept: dict[str, float] = Field(
        {}, description="By random field, the share of its variance that its terms keep."
    )
    rank: int | None = Field(description="Null for a method that holds the full solution.")
    steps: int
    unknowns: int
    mass_drift: float = Field(description="The mass that the boundary fluxes do not account for.")
    warnings: list[str]
    held_out: HeldOut | None = Field(default=None, description="For low rank on samples.")
    resolution: Resolution = None
    caveats: Caveats = []
    field: str = Field("u", description="The field that these statistics are of.")
    fields: list[str] = Field(["u"], description="Conserved fields, derived ones, then maps.")
    maps: list[str] = Field(default=[], description="Those of `fields` that are maps.")
    missing: Curve | None = Field(default=None, description="For a map: the chance of no value.")
    bed: Curve | None = Field(None, description="For shallow water: the bed's expected height.")
    levels: list[Level] = Field(default=[], description="Of a multilevel run, coarsest first.")
    sampling_errors: SamplingErrors | None = Field(default=None, description="Of a multilevel run.")


class MapBody(BaseModel):
    """One statistic over the cells, rounded for drawing."""

    statistic: Statistic
    field: str
    t: float
    x: Curve
    y: Rows = None
    domain: list[Curve] = Field(description="The two ends of each axis.")
    stride: int = Field(description="Along each axis, one cell in so many is given.")
    values: Values
    low: float | None = Field(description="The least of `values`.")
    high: float | None
    inputs: dict[str, float] | None = Field(default=None, description="Those of a realisation.")
    singular_value: float | None = Field(default=None, description="That of a mode.")
    resolution: Resolution = None
    caveats: Caveats = []


class RangeBody(BaseModel):
    """The ends of a scale that holds a statistic at every saved time. Null if it has no value."""

    low: float | None
    high: float | None


class HistoryBody(BaseModel):
    """A run over all its saved times."""

    times: Curve
    x: Curve
    y: Rows = None
    mean: list[Values] = Field(description="A row per saved time.")
    variance: list[Values]
    singular_values: list[Curve] | None = Field(description="Null for a full method.")
    step_times: Curve = Field(description="The times of `ranks`.")
    ranks: list[int] = Field(description="The rank after each step; empty for a full method.")


class InputFunctions(BaseModel):
    """Functions of the random inputs, shown over one or two of them."""

    layout: Literal["grid", "scatter"] = Field(
        description="`grid`: `axes` span a grid, the first varying slowest, and the other inputs "
        "are held at `held`. `scatter`: `axes` list the coordinates of samples."
    )
    inputs: list[str] = Field(description="Two names, one, or none if nothing is random.")
    axes: list[Curve]
    held: dict[str, float]
    values: list[Values] = Field(description="A flat row per function.")


class BasisBody(BaseModel):
    """The leading singular vectors of the solution, largest first and with stable signs."""

    t: float
    x: Curve
    y: Rows = None
    singular_values: Curve
    spatial: list[Curve] = Field(description="X_i, a row each.")
    random: InputFunctions = Field(description="W_i, a row each.")
    caveats: Caveats = []


class SliceBody(BaseModel):
    """The solution in one cell: over the inputs, and as a distribution."""

    t: float
    x: float
    y: float | None = None
    solution: InputFunctions
    density_u: Curve = Field(description="Bin centres; a single one where u is certain.")
    density: Curve = Field(description="Empty where u is certain.")
    caveats: Caveats = []


class DensityBody(BaseModel):
    """The reference's distribution in one cell."""

    t: float
    x: float
    y: float | None = None
    density_u: Curve = Field(description="Bin centres; a single one where u is certain.")
    density: Curve = Field(description="Empty where u is certain.")


class ExceedanceBody(BaseModel):
    """The probability that u exceeds a threshold."""

    t: float
    threshold: float
    x: Curve
    y: Rows = None
    probability: Values
    resolution: Resolution = None
    caveats: Caveats = []


class RealisationsBody(BaseModel):
    """Single solutions, each for one value of the inputs."""

    t: float
    x: Curve
    y: Rows = None
    inputs: list[dict[str, float]]
    values: list[Values]


class ReferenceBody(BaseModel):
    """The solution at t_end that errors are measured against."""

    kind: Literal["exact", "numerical"]
    description: str
    t: float
    x: Curve
    y: Rows = None
    mean: Values
    variance: Values
    mean_error: float = Field(description="An estimate of the reference's own error.")
    variance_error: float
    values: Literal["centres", "averages"] = Field(
        default="centres", description="Cell averages, where centres would miss some of the data."
    )
    quantiles: dict[str, Values] | None = Field(
        default=None, description="As in a result. Null if release 0.1.0 computed it."
    )


Cause = Literal["grid", "inputs", "rank"]
# Beyond this, a rough figure tells more than a bound does.
_LARGE_ERROR = 0.25
_CAUSES = {"grid": "the grid", "inputs": "too few nodes or samples", "rank": "the rank"}


class QuantityErrors(BaseModel):
    """Bounds on a quantity's absolute errors. Null where the run or the reference has no value."""

    mean_error: float | None
    std_error: float | None
    missing_error: float


class Errors(BaseModel):
    """A run's errors at t_end. The keys that may be null are so if release 0.1.0 measured it.

    `mean` and `variance` are L2 errors over x, of the first field. The relative errors are in L1,
    and of the worst conserved field.
    """

    mean: float
    variance: float
    reference: Literal["exact", "numerical"]
    reference_mean_error: float
    reference_variance_error: float
    mean_below_reference_error: bool = Field(description="If so, the figure is only a bound.")
    variance_below_reference_error: bool
    relative_mean: float | None = Field(default=None, description="Of √(mean² + variance).")
    relative_variance: float | None = None
    reference_relative_mean: float | None = Field(default=None, description="Its own error.")
    reference_relative_variance: float | None = None
    dominant: Cause | None = Field(default=None, description="The main cause.")
    filtered: bool = Field(default=False, description="If so, `inputs` includes the filter's part.")
    grid_mean: float | None = Field(
        default=None, description="What `mean` would be at full rank and on a finer basis."
    )
    grid_variance: float | None = None
    fields: dict[str, "Errors"] | None = Field(default=None, description="If there are several.")
    quantities: dict[str, QuantityErrors] | None = None

    @property
    def verdict(self) -> str | None:
        """The larger relative error and its cause, in plain words."""
        if self.relative_mean is None or self.relative_variance is None:
            return None
        both = (
            (self.relative_variance, self.reference_relative_variance or 0.0, "variance"),
            (self.relative_mean, self.reference_relative_mean or 0.0, "mean"),
        )
        error, doubt, name = max(both)
        cause = f", mostly from {_CAUSES[self.dominant]}" if self.dominant else ""
        if self.filtered and self.dominant == "inputs":
            cause = ", mostly from the filter or the degree"
        if _LARGE_ERROR < error <= doubt:
            return f"{name.capitalize()} roughly {_percent(error)} off{cause}"
        if error <= doubt or error < 1e-9:
            bound = max(1e-9, *(measured + unsure for measured, unsure, _ in both))
            return f"Within {_percent(bound)}, as near as the reference can tell"
        return f"{name.capitalize()} {_percent(error)} off{cause}"


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):,.12f}".rstrip("0").rstrip(".") + "%"


class FieldEstimate(BaseModel):
    """Relative L¹ errors at t_end, and the main cause of the larger."""

    relative_mean: float
    relative_variance: float
    dominant: Literal["grid", "inputs"]


class QuantityEstimate(BaseModel):
    """The errors of a quantity's mean and std, as they are and relative to that std."""

    mean_error: float
    std_error: float
    relative_mean: float
    relative_std: float
    dominant: Literal["grid", "inputs"]


class ErrorEstimate(FieldEstimate):
    """What a run that was asked for an accuracy makes of its own errors, in the worst field."""

    met: bool
    # Of every trial, as the budget counts it.
    work: int
    fields: dict[str, FieldEstimate]
    quantities: dict[str, QuantityEstimate] = {}
