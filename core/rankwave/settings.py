"""What a server or a worker can be told, by RANKWAVE_* variables or on the command line."""

import ipaddress
import os
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from platformdirs import user_data_path
from pydantic import BeforeValidator, Field, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from rankwave.errors import RankwaveError

_PREFIX = "RANKWAVE_"
_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}

LogLevel = Annotated[
    Literal["debug", "info", "warning", "error"], BeforeValidator(lambda text: text.lower())
]


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def names_loopback(host_header: str) -> bool:
    """Whether a request was addressed to loopback, and not to a name that merely leads there."""
    try:
        return "@" not in host_header and is_loopback(urlsplit(f"//{host_header}").hostname or "")
    except ValueError:
        return False


class Settings(BaseSettings):
    """Each field is documented in docs/server.md. Limits on specs are in `spec.limits`."""

    model_config = SettingsConfigDict(env_prefix=_PREFIX, env_ignore_empty=True, frozen=True)

    host: str = Field("127.0.0.1", min_length=1)
    port: int = Field(8050, ge=0, le=65535)
    auth: bool = False
    public_url: str | None = Field(None, pattern=r"^https?://[^/\s]+/?$")
    data_dir: Path = user_data_path("rankwave", appauthor=False)
    results_dir: Path | None = None
    database_url: str | None = Field(None, pattern=r"^postgres(ql)?(\+psycopg)?://")
    redis_url: str | None = Field(None, pattern=r"^(rediss?|unix)://")
    workers: int | None = Field(None, ge=0, le=256)
    cheap_seconds: float = Field(0.6, gt=0)
    job_seconds: float | None = Field(None, gt=0)
    job_memory_mb: float | None = Field(None, gt=0)
    queue_cap: int = Field(2000, ge=1)
    draft_budget_mb: float = Field(2048, ge=0)
    log_level: LogLevel = "info"

    @classmethod
    def load(cls, **options: Any) -> Self:
        """The environment's settings, overridden by those `options` that are not None."""
        try:
            return cls(**{name: value for name, value in options.items() if value is not None})
        except ValidationError as error:
            mistake = error.errors()[0]
            name = str(mistake["loc"][0])
            given = f"--{name}" if options.get(name) is not None else _PREFIX + name.upper()
            raise RankwaveError(f"{given}: {mistake['msg']}.") from None

    @field_validator("data_dir", "results_dir")
    @classmethod
    def _absolute(cls, path: Path | None) -> Path | None:
        return path and path.expanduser().resolve()

    @property
    def needs_sign_in(self) -> bool:
        """Whenever other machines can reach the server, directly or through a proxy."""
        return self.auth or not is_loopback(self.host) or self.public_url is not None

    @property
    def local_url(self) -> str:
        """Where this machine reaches the server."""
        host = _EVERY_ADDRESS.get(self.host, self.host)
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"

    @property
    def results_folder(self) -> Path:
        return self.results_dir or self.data_dir / "results"

    @property
    def catalogue_file(self) -> Path:
        return self.data_dir / "catalogue.sqlite"

    def environment(self) -> dict[str, str]:
        """An environment in which a child process loads these same settings."""
        values = self.model_dump(exclude_none=True)
        return os.environ | {_PREFIX + name.upper(): str(value) for name, value in values.items()}
