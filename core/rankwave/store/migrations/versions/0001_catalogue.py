"""Create the catalogue."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(kind: Any, names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names.split()]


def _optional(kind: Any, names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind) for name in names.split()]


def _job() -> list[sa.Column[Any]]:
    return [
        sa.Column("id", sa.Text, primary_key=True),
        *_required(sa.Text, "status lane"),
        *_required(sa.Integer, "numerics beats crashes"),
        *_required(sa.Double, "queued_at"),
        *_optional(sa.Double, "started_at finished_at"),
        *_optional(sa.Text, "worker lease message"),
        *_required(sa.JSON, "spec"),
    ]


def upgrade() -> None:
    op.create_table("reference_solutions", *_job(), *_optional(sa.Text, "body"))
    op.create_index("references_by_status", "reference_solutions", ["status"])

    op.create_table(
        "runs",
        *_job(),
        *_required(sa.Text, "reference_id method owner requester search"),
        *_required(sa.Boolean, "draft unmeasured"),
        *_required(sa.Double, "created_at used_at"),
        *_required(sa.BigInteger, "size"),
        *_required(sa.JSON, "tags remedies warnings"),
        *_optional(sa.Integer, "rank"),
        *_optional(sa.BigInteger, "unknowns"),
        *_optional(sa.Double, "seconds mean_error variance_error"),
        *_optional(sa.Text, "name notes checksum"),
        *_optional(sa.JSON, "errors provenance"),
    )
    op.create_index("runs_by_status", "runs", ["status", "requester"])
    op.create_index("runs_by_reference", "runs", ["reference_id", "status"])
    op.create_index("runs_unmeasured", "runs", ["unmeasured", "reference_id"])
    op.create_index(
        "drafts_by_use",
        "runs",
        ["used_at"],
        sqlite_where=sa.text("draft = 1"),
        postgresql_where=sa.text("draft"),
    )
    if op.get_bind().dialect.name == "sqlite":
        filters = ["draft", "created_at", "id", "status", "owner", "method"]
        sorts = ["name", "rank", "seconds", "unknowns", "mean_error", "variance_error"]
        op.create_index("runs_listed", "runs", [*filters, *sorts, "size", "search"])

    op.create_table(
        "studies",
        sa.Column("id", sa.Text, primary_key=True),
        *_required(sa.Text, "owner search"),
        *_required(sa.Boolean, "draft cancelled"),
        *_required(sa.Double, "created_at"),
        *_required(sa.JSON, "fields base vary tags"),
        *_optional(sa.Text, "name notes"),
    )
    op.create_index("studies_listed", "studies", ["draft", "created_at"])

    op.create_table(
        "points",
        sa.Column("study_id", sa.Text, sa.ForeignKey("studies.id", ondelete="CASCADE")),
        sa.Column("position", sa.Integer),
        sa.Column("run_id", sa.Text, sa.ForeignKey("runs.id"), nullable=False),
        *_required(sa.JSON, "settings"),
        sa.PrimaryKeyConstraint("study_id", "position"),
    )
    op.create_index("points_by_run", "points", ["run_id"])

    op.create_table(
        "holds",
        *_required(sa.Text, "target_id user_name holder"),
        sa.PrimaryKeyConstraint("target_id", "user_name", "holder"),
    )
    op.create_table(
        "users",
        sa.Column("name", sa.Text, primary_key=True),
        *_required(sa.Text, "role"),
        *_required(sa.Double, "created_at"),
    )
    op.create_table(
        "credentials",
        sa.Column("hash", sa.Text, primary_key=True),
        sa.Column(
            "user_name", sa.Text, sa.ForeignKey("users.name", ondelete="CASCADE"), nullable=False
        ),
        *_optional(sa.Double, "expires_at"),
    )
