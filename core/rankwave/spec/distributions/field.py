"""A parameter that varies at random in space."""

from typing import Annotated, ClassVar, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from rankwave.errors import SpecError
from rankwave.spec.distributions.base import STD, VARIANCE, Positive, by_words
from rankwave.spec.section import Section
from rankwave.spec.values import WHOLE, Choice, Flag, Number

Kernel = Literal["gaussian", "exponential"]
_KERNEL = Choice(
    get_args(Kernel), {"squared-exponential": "gaussian", "rbf": "gaussian", "exp": "exponential"}
)
MOST_TERMS = 100


class RandomField(Section):
    """A Karhunen–Loève sum. With `log` it is lognormal, and `mean` and `std` are still its own."""

    hints: ClassVar = by_words(
        ("correlationlength lengthscale corrlength l ell", "did you mean 'length'?"),
        ("modes count n", "did you mean 'terms'?"),
        ("covariance", "did you mean 'kernel'?"),
        (f"sigma {STD}", "did you mean 'std'?"),
        (VARIANCE, "give std, the square root of the variance"),
        ("low high", "a field has no bounds: set log to keep it positive"),
    )

    dist: Literal["field"] = "field"
    mean: Number = 0.0
    std: Positive
    length: Positive
    kernel: Annotated[Kernel, BeforeValidator(_KERNEL.read)] = "gaussian"
    terms: Annotated[int, Field(ge=1, le=MOST_TERMS), WHOLE] | None = None
    log: Flag = False

    @model_validator(mode="after")
    def _check_mean(self) -> Self:
        if self.log and not 1e-100 < self.mean / self.std < 1e100:
            raise SpecError("mean", "a lognormal field is positive: give its own mean, above 0")
        return self
