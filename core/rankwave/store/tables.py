"""The catalogue's tables. A change here needs a migration, and `REVISION` set to it.

Times are seconds since the epoch.
"""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    MetaData,
    Table,
    Text,
    text,
)

REVISION = "0001"

metadata = MetaData()


def _job_columns() -> list[Column[Any]]:
    """What runs and references share: each is computed by a job."""
    return [
        Column("id", Text, primary_key=True),
        Column("numerics", Integer, nullable=False),
        Column("status", Text, nullable=False),
        Column("lane", Text, nullable=False),
        Column("queued_at", Double, nullable=False),
        Column("started_at", Double),
        Column("finished_at", Double),
        Column("worker", Text),
        # A running job belongs to the attempt that holds its lease, for as long as `beats` grows.
        Column("lease", Text),
        Column("beats", Integer, nullable=False),
        Column("crashes", Integer, nullable=False),
        Column("message", Text),
        Column("spec", JSON, nullable=False),
    ]


references = Table(
    "reference_solutions",
    metadata,
    *_job_columns(),
    Column("body", Text),
    Index("references_by_status", "status"),
)

runs = Table(
    "runs",
    metadata,
    *_job_columns(),
    Column("reference_id", Text, nullable=False),
    Column("method", Text, nullable=False),
    Column("rank", Integer),
    Column("owner", Text, nullable=False),
    # Whose queue cap it counts against: whoever queued it last.
    Column("requester", Text, nullable=False),
    Column("draft", Boolean, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("used_at", Double, nullable=False),
    Column("name", Text),
    Column("tags", JSON, nullable=False),
    Column("notes", Text),
    Column("search", Text, nullable=False),
    Column("seconds", Double),
    Column("unknowns", BigInteger),
    Column("size", BigInteger, nullable=False),
    Column("checksum", Text),
    Column("unmeasured", Boolean, nullable=False),
    Column("mean_error", Double),
    Column("variance_error", Double),
    Column("errors", JSON),
    Column("remedies", JSON, nullable=False),
    Column("warnings", JSON, nullable=False),
    Column("provenance", JSON),
    Index("runs_by_status", "status", "requester"),
    Index("runs_by_reference", "reference_id", "status"),
    Index("runs_unmeasured", "unmeasured", "reference_id"),
    Index(
        "drafts_by_use",
        "used_at",
        sqlite_where=text("draft = 1"),
        postgresql_where=text("draft"),
    ),
    # Holds all that lists and eviction go by, so that a search reads no specs. It is not for
    # PostgreSQL, where long notes would not fit in an index.
    Index(
        "runs_listed",
        *("draft", "created_at", "id", "status", "owner", "method", "name", "rank", "seconds"),
        *("unknowns", "mean_error", "variance_error", "size", "search"),
    ).ddl_if(dialect="sqlite"),
)

studies = Table(
    "studies",
    metadata,
    Column("id", Text, primary_key=True),
    Column("name", Text),
    Column("tags", JSON, nullable=False),
    Column("notes", Text),
    Column("owner", Text, nullable=False),
    Column("draft", Boolean, nullable=False),
    Column("cancelled", Boolean, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("search", Text, nullable=False),
    Column("fields", JSON, nullable=False),
    Column("base", JSON, nullable=False),
    Column("vary", JSON, nullable=False),
    Index("studies_listed", "draft", "created_at"),
)

points = Table(
    "points",
    metadata,
    Column("study_id", ForeignKey("studies.id", ondelete="CASCADE"), primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("run_id", ForeignKey("runs.id"), nullable=False),
    Column("settings", JSON, nullable=False),
    Index("points_by_run", "run_id"),
)

# Who is waiting for a run or a study that has not ended.
holds = Table(
    "holds",
    metadata,
    Column("target_id", Text, primary_key=True),
    Column("user_name", Text, primary_key=True),
    Column("holder", Text, primary_key=True),
)

users = Table(
    "users",
    metadata,
    Column("name", Text, primary_key=True),
    Column("role", Text, nullable=False),
    Column("created_at", Double, nullable=False),
)

# Hashes of tokens, which do not expire, and of browser sessions, which do.
credentials = Table(
    "credentials",
    metadata,
    Column("hash", Text, primary_key=True),
    Column("user_name", ForeignKey("users.name", ondelete="CASCADE"), nullable=False),
    Column("expires_at", Double),
)
