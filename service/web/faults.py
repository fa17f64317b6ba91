"""pydantic's errors, made readable: locations that exist in the request, and one fault for each union."""

from dataclasses import dataclass
from itertools import groupby
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pricing.errors import InputError, Location

_MOST_FAULTS = 20
_MOST_ERRORS_READ = 500
_SHOULD_BE = "Input should be "
_EXPECTED = {
    "model_type": "an object",
    "model_attributes_type": "an object",
    "dict_type": "an object",
    "list_type": "a list",
    "float_type": "a number",
    "int_type": "a whole number",
    "string_type": "a string",
    "bool_type": "true or false",
    "date_type": "a date written as YYYY-MM-DD",
    "none_required": "null",
}


class _Branch(str):
    """A step of pydantic's location that names a member of a union, not a place in the request."""


@dataclass(frozen=True)
class _Fault:
    steps: Location
    message: str
    expected: str | None = None
    """What the value should have been, if it is of the wrong kind altogether."""
    given: Any = None


def readable_faults(error: ValidationError, document: Any) -> list[tuple[Location, str]]:
    errors = error.errors(include_url=False)[:_MOST_ERRORS_READ]
    faults = _resolve([_fault(details, document) for details in errors], 0)[:_MOST_FAULTS]
    return [
        (("body", *(s for s in fault.steps if not isinstance(s, _Branch))), _text(fault)) for fault in faults
    ]


def _text(fault: _Fault) -> str:
    if fault.expected is None:
        return fault.message
    return f"{_SHOULD_BE}{fault.expected}, not {_show(fault.given)}."


def _show(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _fault(error: ErrorDetails, document: Any) -> _Fault:
    kind, given, context = error["type"], error["input"], error.get("ctx", {})
    steps = _mark_branches(error["loc"], document, ends_in_missing=kind == "missing")
    if kind == "missing":
        return _Fault(steps, f"The field {steps[-1]!r} is required. Add it.")
    if kind == "extra_forbidden":
        return _Fault(steps, f"There is no field {_show(steps[-1])} here. Remove it, or check its spelling.")
    if kind in _EXPECTED or kind == "literal_error":
        return _Fault(steps, "", _EXPECTED.get(kind) or context["expected"], given)
    if kind in ("union_tag_invalid", "union_tag_not_found") and context["discriminator"].startswith("'"):
        field = context["discriminator"].strip("'")
        if kind == "union_tag_not_found":
            return _Fault((*steps, field), f"The field {field!r} is required. Add it.")
        return _Fault((*steps, field), "", f"one of {context['expected_tags']}", given[field])
    if isinstance(cause := context.get("error"), InputError):
        return _Fault((*steps, *cause.loc), cause.message)
    message = error["msg"].removeprefix("Value error, ").replace(" after validation", "")
    if message.startswith(_SHOULD_BE):
        message += f", not {_show(given)}"
    return _Fault(steps, message if message.endswith(".") else f"{message}.")


def _mark_branches(loc: Location, node: Any, *, ends_in_missing: bool) -> Location:
    """Follow the location through the request: a step that leads nowhere is the name of a branch."""
    steps: list[str | int] = []
    for position, step in enumerate(loc):
        if ends_in_missing and position == len(loc) - 1:
            steps.append(step)
        elif (isinstance(node, dict) and step in node) or (isinstance(node, list) and isinstance(step, int)):
            steps.append(step)
            node = node[step]  # type: ignore[index]
        else:
            steps.append(_Branch(step))
    return tuple(steps)


def _resolve(faults: list[_Fault], depth: int) -> list[_Fault]:
    """Of faults whose first `depth` steps agree, keep for each union the branch that was meant."""
    plain: list[_Fault] = []
    branches: list[list[_Fault]] = []
    for step, group in groupby(faults, lambda fault: fault.steps[depth : depth + 1]):
        if not step:
            plain += group
        elif isinstance(step[0], _Branch):
            branches.append(_resolve(list(group), depth + 1))
        else:
            plain += _resolve(list(group), depth + 1)
    return plain + _closest(branches, depth) if branches else plain


def _closest(branches: list[list[_Fault]], depth: int) -> list[_Fault]:
    def is_wrong_kind(branch: list[_Fault]) -> bool:
        return branch[0].expected is not None and all(isinstance(s, _Branch) for s in branch[0].steps[depth:])

    if fitting := [branch for branch in branches if not is_wrong_kind(branch)]:
        return min(fitting, key=len)
    first = branches[0][0]
    choices = dict.fromkeys(str(branch[0].expected) for branch in branches)
    return [_Fault(first.steps, "", " or ".join(choices), first.given)]
