"""The parameters of the client's methods that take options. See `bbqram.options.keywords`."""

from typing import Union

from pydantic import Field

from bbqram.options.circuit import Primitive
from bbqram.options.job import PrepareOptions, RetrieveOptions
from bbqram.options.plan import PlanOptions
from bbqram.options.upload import UploadOptions
from bbqram.readers.packing import Source
from bbqram.records import Matrix


class Upload(UploadOptions):
    source: Union[Source, Matrix] = Field(kw_only=False)  # noqa: UP007 (`Source` is a string)
    idempotency_key: str | None = None


class Plan(PlanOptions):
    matrix: Matrix | str = Field(kw_only=False)


class Prepare(PrepareOptions):
    matrix: Matrix | str = Field(kw_only=False)
    idempotency_key: str | None = None


class Retrieve(RetrieveOptions):
    matrix: Matrix | str = Field(kw_only=False)
    primitive: Primitive = Field(kw_only=False)
    idempotency_key: str | None = None
