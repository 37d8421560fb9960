"""Every setting. Each is also an environment variable: BBQRAM_ and its name in capitals."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from redis.connection import parse_url

from bbqram.options.limits import JobLimits, Size
from bbqram.store.matrices import Allowance
from bbqram.store.records import Terms
from bbqram_app.addresses import Hosts, Origins, RootPath


class Limits(JobLimits):
    """The limits in force."""

    max_stored_bytes: Size = Field(8 << 30, gt=0, lt=1 << 53, description="Of one key's matrices and jobs.")
    max_queued_jobs: int = Field(256, gt=0, lt=1 << 53, description="Of one key, running ones included.")
    max_job_seconds: float = Field(3600, gt=0, allow_inf_nan=False, description="Of one attempt at a job.")
    max_job_attempts: int = Field(3, gt=0, description="How often a job starts before dying workers fail it.")
    job_retention_days: float | None = Field(
        None, gt=0, le=36_500, description="How long an ended job is kept; null for until it is deleted."
    )


class Settings(BaseSettings, Limits):
    model_config = SettingsConfigDict(env_prefix="BBQRAM_", env_ignore_empty=True, hide_input_in_errors=True)

    host: str = "127.0.0.1"
    port: int = Field(8000, ge=0, le=65_535)
    root_path: RootPath = ""
    allowed_hosts: Hosts = ()
    allowed_origins: Origins = ()
    workers: int = Field(1, ge=0)
    data_dir: Path = Path("data")
    redis_url: SecretStr | None = None
    redis_timeout_seconds: float = Field(5, gt=0, le=3600)
    redis_max_bytes: Size | None = Field(None, gt=0)
    write_seconds: float = Field(600, ge=0.001, le=86_400)
    api_keys: Annotated[list[SecretStr], NoDecode] = Field(default_factory=list)
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        keys = [key.strip() for key in value.split(",") if key.strip()]
        # Going on with no keys would open the service that somebody meant to close.
        if not keys or not all(key.isascii() and key.isprintable() for key in keys):
            raise ValueError("it must be keys of printable ASCII, separated by commas")
        return keys

    @field_validator("redis_url")
    @classmethod
    def _check_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            try:
                parse_url(url.get_secret_value())
            except ValueError:
                raise ValueError("it must look like redis://host:6379/0, rediss://host or unix:///path") from None
        return url

    @field_validator("log_level", mode="before")
    @classmethod
    def _lower(cls, value: object) -> object:
        return value.lower() if isinstance(value, str) else value

    @property
    def limits(self) -> Limits:
        return Limits(**{name: getattr(self, name) for name in Limits.model_fields})

    @property
    def allowance(self) -> Allowance:
        return Allowance(self.max_stored_bytes, self.write_seconds)

    @property
    def job_terms(self) -> Terms:
        return Terms(
            seconds=self.max_job_seconds,
            memory_bytes=self.max_job_memory_bytes,
            attempts=self.max_job_attempts,
            stored_bytes=self.max_stored_bytes,
            write_seconds=self.write_seconds,
        )

    def worker_environment(self, redis_url: str) -> dict[str, str]:
        return {
            "BBQRAM_REDIS_URL": redis_url,
            "BBQRAM_REDIS_TIMEOUT_SECONDS": str(self.redis_timeout_seconds),
            "BBQRAM_LOG_LEVEL": self.log_level,
        }
