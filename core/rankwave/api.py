"""The JSON bodies of runs, studies and errors, shared by the server and the client."""

from collections import defaultdict
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, Field

from rankwave.bodies import ErrorEstimate, Errors
from rankwave.bodies.quantities import QuantitySummary
from rankwave.errors import Remedy

if TYPE_CHECKING:
    import pandas

Status = Literal["queued", "running", "finished", "failed", "cancelled"]
Role = Literal["viewer", "member", "admin"]
ExportFormat = Literal["csv", "netcdf", "quantities"]
Order = Literal["asc", "desc"]
RunSort = Literal[
    "created_at",
    "name",
    "status",
    "owner",
    "method",
    "rank",
    "seconds",
    "unknowns",
    "mean_error",
    "variance_error",
]
ACTIVE: tuple[Status, ...] = ("queued", "running")
# The method of a run that has yet to choose one.
AUTOMATIC = "automatic"

Fraction = Annotated[float, Field(description="The share of the work that is done, from 0 to 1.")]
Notice = Annotated[
    str | None,
    Field(description="Only in the answer to a POST: that the spec's defaults are unchecked."),
]
Item = TypeVar("Item")


class Page(BaseModel, Generic[Item]):
    """A stretch of a sorted list."""

    items: list[Item]
    total: int = Field(description="How many match, on all pages together.")
    offset: int
    limit: int


class Provenance(BaseModel):
    """What computed a result."""

    worker: str
    numerics_version: int
    versions: dict[str, str] = Field(description="Of Rankwave, Python and the numerical libraries.")


class RunSummary(BaseModel):
    """What is known of a run wherever it appears."""

    id: str
    status: Status
    progress: Fraction
    method: str = Field(description=f"With an accuracy, `{AUTOMATIC}` until one is chosen.")
    rank: int | None = Field(description="The rank asked for, if the spec fixes one.")
    seconds: float | None = Field(description="The time that the solve took.")
    unknowns: int | None = Field(description="How many numbers hold the solution at one time.")
    errors: Errors | None = Field(description="Null until the run and its reference are finished.")
    errors_pending: bool = Field(default=False, description="Their cause is still being found.")
    message: str | None = Field(description="Why the run failed, was stopped, or is waiting.")
    estimate: ErrorEstimate | None = Field(default=None, description="Its own, with an accuracy.")
    quantities: dict[str, QuantitySummary] = Field(default={}, description="Once it is finished.")


class Run(RunSummary):
    """One computation. Its id is a hash of its spec and of the numerics version."""

    spec: dict[str, Any] = Field(
        description="With defaults filled in, and without the labels. In lists, a column of over "
        "1,000 numbers is only `{rows: …}`."
    )
    name: str | None
    tags: list[str]
    notes: str | None
    owner: str
    draft: bool = Field(description="Left out of lists, and evictable unless a saved study has it.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    reference_status: Status | None = Field(description="The state of the problem's reference.")
    remedies: list[Remedy] = Field(description="After a divergence: changes that should help.")
    warnings: list[str]
    provenance: Provenance | None
    plan: dict[str, Any] | None = Field(
        default=None, description="The ordinary spec that a run with an accuracy settled on."
    )
    notice: Notice = None


class StudyRun(RunSummary):
    """A point of a study."""

    values: dict[str, Any] = Field(description="What the study set, by dotted path.")
    warnings: list[str] = []


class StudySummary(BaseModel):
    """A study without its points."""

    id: str
    status: Status = Field(description="Never `failed`: a failed run does not fail its study.")
    progress: Fraction
    name: str | None
    tags: list[str]
    notes: str | None
    owner: str
    draft: bool
    created_at: datetime
    fields: list[str] = Field(description="The dotted paths that vary.")
    counts: dict[Status, int] = Field(description="Its runs by status.")


class Study(StudySummary):
    """A sweep over fields of a spec. Its id depends only on its set of points."""

    base: dict[str, Any]
    vary: dict[str, Any] | list[dict[str, Any]]
    runs: list[StudyRun]
    message: str | None = Field(description="Why it waits, or why finished runs lack errors.")
    notice: Notice = None

    @property
    def warnings(self) -> list[str]:
        """Each warning of its runs once, after the numbers of the runs that have it."""
        warned = defaultdict(list)
        for number, run in enumerate(self.runs, start=1):
            for warning in run.warnings:
                warned[warning].append(str(number))
        return [f"Run {', '.join(numbers)}: {warning}" for warning, numbers in warned.items()]

    def to_pandas(self) -> "pandas.DataFrame":
        """A row per run: what was varied, its errors and cost, and its quantities."""
        from rankwave.study_table import study_frame

        return study_frame(self)

    def _repr_html_(self) -> str:
        from rankwave.plots.summaries import study_html

        return study_html(self)


class Estimate(BaseModel):
    """What a spec would cost. Asking changes nothing."""

    id: str
    spec: dict[str, Any] = Field(description="With defaults filled in.")
    warnings: list[str]
    seconds: float
    memory_bytes: int
    steps: int
    unknowns: int
    cheap: bool = Field(description="Whether it would take the quick lane.")
    stored: bool = Field(description="Whether its result is there already.")
    notice: Notice = None


class Preset(BaseModel):
    """A ready-made spec."""

    name: str
    title: str
    description: str
    spec: dict[str, Any]


class Identity(BaseModel):
    """Whom the server takes the caller for."""

    name: str
    role: Role
    auth: bool = Field(description="Whether this server asks for sign-in.")


class Health(BaseModel):
    """A server that can accept runs and has a worker ready."""

    status: Literal["ok"]
    version: str
    numerics_version: int
    workers: int


class Problem(BaseModel):
    """Every error, in the shape of RFC 9457."""

    type: str = Field(
        description="`urn:rankwave:spec`, `urn:rankwave:limit`, or `about:blank` where the "
        "status says it all."
    )
    title: str
    status: int
    detail: str = Field(description="The cause and the remedy, after the field if there is one.")
    field: str | None = Field(default=None, description="A dotted path or a query parameter.")


SPEC_PROBLEM = "urn:rankwave:spec"
LIMIT_PROBLEM = "urn:rankwave:limit"
