"""What a multilevel run tells of itself."""

from pydantic import BaseModel, Field


class Level(BaseModel):
    """The coarsest level has plain samples. Each other has their change from the grid before."""

    cells: list[int] = Field(description="Along x, and in two dimensions along y.")
    samples: int
    variance: float = Field(
        description="Of one sample of this level over that of a plain one, for the worst statistic."
    )
    cost: float = Field(description="Of one sample, in cell updates on both of its grids.")


class SamplingError(BaseModel):
    """A field's are relative as for an accuracy. A quantity's are over its std and its variance."""

    relative_mean: float
    relative_variance: float


class SamplingErrors(BaseModel):
    """Standard errors at t_end. The finest grid's own error is not among them."""

    fields: dict[str, SamplingError] = Field(description="The conserved ones.")
    quantities: dict[str, SamplingError] = Field(description="Those that have a value.")
