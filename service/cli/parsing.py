"""What Typer lacks: shared groups of flags, several files after one flag, and an optional value."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Any, get_args

from typer.core import TyperCommand

from pricing.notices import SEVERITIES

_TAKE_MANY = ("--history", "--chain", "--rates", "--fx", "--surface", "--actions", "--before", "--look-back")


class Command(TyperCommand):
    """Takes `--history A B`, as a glob gives it, for `--history A --history B`, and a bare --strict."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        flag = None
        for argument, following in zip(args, [*args[1:], ""], strict=False):
            if argument.startswith("-"):
                flag = next((name for name in _TAKE_MANY if name == argument.partition("=")[0]), None)
            elif flag and spread[-1] != flag:
                spread.append(flag)
            is_bare = argument == "--strict" and following not in SEVERITIES
            spread.append("--strict=info" if is_bare else argument)
        return super().parse_args(ctx, spread)


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the fields of each dataclass parameter as flags, and gathers them again for the call."""
    flat = list(_flags_of(command))

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        _called(command, values)

    gathered.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered


def _is_group(parameter: inspect.Parameter) -> bool:
    return not get_args(parameter.annotation) and dataclasses.is_dataclass(parameter.annotation)


def _flags_of(function: Callable[..., Any]) -> Iterator[inspect.Parameter]:
    for each in inspect.signature(function).parameters.values():
        yield from _flags_of(each.annotation) if _is_group(each) else [each.replace(kind=each.KEYWORD_ONLY)]


def _called(function: Callable[..., Any], values: dict[str, Any]) -> Any:
    parameters = inspect.signature(function).parameters.values()
    return function(
        **{p.name: _called(p.annotation, values) if _is_group(p) else values[p.name] for p in parameters}
    )
