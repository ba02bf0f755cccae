"""The JSON bodies that describe a run's quantities. A number that has no value is null."""

from typing import Annotated

from pydantic import BaseModel, Field, RootModel

from rankwave.bodies import Caveats, Curve, Resolution

Number = float | None
Error = Annotated[Number, Field(description="A bound. Null until the run's errors are there.")]
Intervals = Annotated[
    dict[str, tuple[Number, Number]] | None, Field(description="Of 95%, where samples gave them.")
]


class QuantitySummary(BaseModel):
    """Statistics are over the samples that have a value."""

    mean: Number
    std: Number
    missing: float = Field(description="The probability that it has no value.")


class QuantityBody(QuantitySummary):
    formula: str
    mean_error: Error = None
    std_error: Error = None
    missing_error: Error = None
    quantiles: dict[str, Number] = Field(description="By level: 0.05, 0.25, 0.5, 0.75 and 0.95.")
    resolution: Resolution
    caveats: Caveats
    sobol_first: dict[str, Number] | None = Field(
        default=None, description="By input or group; null on samples without `output.sensitivity`."
    )
    sobol_total: dict[str, Number] | None = None
    sobol_first_interval: Intervals = None
    sobol_total_interval: Intervals = None


class QuantitiesBody(RootModel[dict[str, QuantityBody]]):
    """By name."""


class QuantityDetail(QuantityBody):
    """A quantity's samples, its distribution, and what it watches over time."""

    values: list[Number] = Field(description="At up to 2,000 of the run's samples or nodes.")
    weights: Curve
    inputs: dict[str, Curve]
    levels: Curve = Field(description="The distribution function at `level_values`.")
    level_values: Curve
    bin_edges: Curve = Field(description="Two equal ones if the quantity is certain.")
    bin_probabilities: Curve
    times: Curve
    series_mean: list[Number]
    series_quantiles: dict[str, list[Number]]


class QuantityExceedance(BaseModel):
    """The probability that a quantity is above a threshold, where it has a value."""

    threshold: float
    probability: Number
    error: Error = None
    resolution: Resolution
    caveats: Caveats
