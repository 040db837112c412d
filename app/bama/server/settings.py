from ipaddress import IPv4Network, IPv6Network, ip_network
from pathlib import Path
from typing import Literal

from pydantic import Field, FilePath, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from bama.services import SERVICES
from bama_shared.errors import Invalid
from bama_shared.web.limits import REQUESTS_PER_S


def _networks(listed: str) -> tuple[IPv4Network | IPv6Network, ...]:
    return tuple(ip_network(each.strip(), strict=False) for each in listed.split(",") if each.strip())


class Settings(BaseSettings):
    """Each is a flag of `bama serve`, a `BAMA_` variable, or both."""

    model_config = SettingsConfigDict(env_prefix="BAMA_", env_ignore_empty=True)

    region: str = "boston"
    streets: Path | None = None
    data_dir: Path = Path("bama-data")
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    database_url: str | None = None
    nats_url: str | None = None
    only: str = ""
    admin_token: str | None = None
    nats_ca_file: FilePath | None = None
    webhook_allow_networks: str = ""
    requests_per_s: float = Field(default=REQUESTS_PER_S, gt=0)
    stream_replicas: int = Field(default=1, ge=1, le=5)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("only")
    @classmethod
    def _known_services(cls, only: str) -> str:
        if only and not set(only.split(",")) <= set(SERVICES):
            raise ValueError(f"the services are {', '.join(SERVICES)}")
        return only

    @field_validator("webhook_allow_networks")
    @classmethod
    def _are_networks(cls, listed: str) -> str:
        _networks(listed)
        return listed

    @field_validator("database_url")
    @classmethod
    def _is_postgresql(cls, url: str | None) -> str | None:
        if url and not url.startswith(("postgresql://", "postgres://", "postgresql+asyncpg://")):
            raise ValueError("it must begin with postgresql://")
        return url

    @property
    def webhook_networks(self) -> tuple[IPv4Network | IPv6Network, ...]:
        return _networks(self.webhook_allow_networks)

    @classmethod
    def with_flags(cls, **flags: object) -> "Settings":
        try:
            return cls(**{name: value for name, value in flags.items() if value is not None})  # type: ignore[arg-type]
        except ValidationError as error:
            fault = error.errors()[0]
            name = str(fault["loc"][0])
            message = fault["msg"].removeprefix("Value error, ")
            flag = f"--{name.replace('_', '-')} or " if name in flags else ""
            raise Invalid(f"{flag}BAMA_{name.upper()}: {message}.") from error
