"""What Typer lacks: shared groups of flags, several files after one flag, and an optional value."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, get_args

from typer.core import TyperCommand

_TAKE_MANY = ("--history", "--chain", "--rates", "--fx", "--surface", "--actions")
_SEVERITIES = ("info", "warning", "serious")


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
            is_bare = argument == "--strict" and following not in _SEVERITIES
            spread.append("--strict=info" if is_bare else argument)
        return super().parse_args(ctx, spread)


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer the fields of each dataclass parameter as flags, and gathers them again for the call."""
    parameters = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation
        for p in parameters
        if not get_args(p.annotation) and dataclasses.is_dataclass(p.annotation)
    }
    flat: list[inspect.Parameter] = []
    for parameter in parameters:
        members = (
            inspect.signature(groups[parameter.name]).parameters.values()
            if parameter.name in groups
            else [parameter]
        )
        flat += [member.replace(kind=inspect.Parameter.KEYWORD_ONLY) for member in members]

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(
                **{field.name: values.pop(field.name) for field in dataclasses.fields(group)}
            )
        command(**values)

    gathered.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return gathered
