"""The refusals that the libraries raise."""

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
