"""A typed request and a typed state for each kind of job."""

import functools
import operator
from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, RootModel, create_model

from service.api.jobs.kinds import OPERATIONS
from service.api.jobs.schemas import JobSummary
from service.api.problem import Problem
from service.operation import Operation
from service.schema import Schema


def _tagged(operation: Operation[Any, Any], suffix: str, base: type[Schema], **fields: Any) -> type[Schema]:
    name = "".join(filter(str.isalnum, operation.kind.title())) + suffix
    tag: Any = Literal[operation.kind]
    # These classes have no source, and searching for their docstrings would add a second to every start.
    config = ConfigDict(use_attribute_docstrings=False)
    return create_model(name, __base__=base, __config__=config, kind=tag, **fields)


def _request_of(operation: Operation[Any, Any]) -> type[Schema]:
    request = operation.request, Field(description="The body that the direct route takes.")
    return _tagged(operation, "JobRequest", Schema, request=request)


def _state_of(operation: Operation[Any, Any]) -> type[Schema]:
    result = operation.answer | None, Field(None, description="Once done: what the direct route answers.")
    error = Problem | None, Field(None, description="Once failed: why.")
    return _tagged(operation, "Job", JobSummary, result=result, error=error)


def _one_of(models: Iterable[type[BaseModel]]) -> Any:
    return Annotated[functools.reduce(operator.or_, models), Field(discriminator="kind")]


_AnyRequest: Any = _one_of(map(_request_of, OPERATIONS))
_AnyState: Any = _one_of(map(_state_of, OPERATIONS))


class JobRequest(RootModel[_AnyRequest]):
    """Any heavy request, under its kind."""


class Job(RootModel[_AnyState]):
    """A job, with its result or its error once it has ended."""
