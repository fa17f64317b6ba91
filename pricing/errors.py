"""The refusals that the libraries raise."""

from collections.abc import Iterator
from contextlib import contextmanager

Location = tuple[str | int, ...]


class InputError(ValueError):
    """Input that can't be answered. The message says what to change; `loc` is the path to the field."""

    def __init__(self, message: str, loc: Location = ()) -> None:
        super().__init__(message)
        self.message = message
        self.loc = loc

    def under(self, *parents: str | int) -> "InputError":
        """The same error, located inside an enclosing field."""
        return type(self)(self.message, (*parents, *self.loc))


class LimitError(InputError):
    """Input that is valid but past a stated limit, which the message names."""


def require(holds: bool, message: str, *loc: str | int) -> None:
    if not holds:
        raise InputError(message, loc)


@contextmanager
def inside(*parents: str | int, unless: tuple[str, ...] = ()) -> Iterator[None]:
    """Locate any InputError of the block inside these enclosing fields, unless it is in one of those."""
    try:
        yield
    except InputError as error:
        if error.loc and error.loc[0] in unless:
            raise
        raise error.under(*parents) from None
