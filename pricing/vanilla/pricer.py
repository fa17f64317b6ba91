"""The choice of method, and how accurate it must be."""

from dataclasses import dataclass

DEFAULT_TOLERANCE = 1e-6


@dataclass(frozen=True, kw_only=True)
class Pricer:
    method: str = "auto"
    steps: int | None = None
    """For `binomial`."""
    tolerance: float | None = None
    """The error allowed, as a share of the larger of spot and strike. None is the default tolerance,
    which `pde` may miss without a warning."""
    candidates: tuple[str, ...] | None = None
    """The methods that `auto` may choose from."""

    @property
    def allowed_error(self) -> float:
        return DEFAULT_TOLERANCE if self.tolerance is None else self.tolerance
