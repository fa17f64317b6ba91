"""Learning an exercise rule by least squares, from expiry backward."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.regression.bases import Basis
from pricing.exotic.regression.polynomials import (
    PATHS_PER_TERM,
    PATHS_TO_FIT_A_HEDGE,
    Polynomial,
    fit_polynomial,
    frame_of,
)
from pricing.exotic.simulation.paths import Paths
from pricing.exotic.simulation.sampling import Draws
from pricing.exotic.simulation.state import PathState
from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.work import Part

# The regions of a date that are fitted apart: where exercise might be optimal, and the rest.
_TEMPTED, _REST = 0, 1
_NEAR_SHARE = 0.3
_TRIAL_PATHS = 256
_FAR_DEVIATIONS = 1.0
_GOLDEN_SHARE = 0.6180339887498949


@dataclass(frozen=True)
class RegressionRule:
    """For each region and node, a polynomial for the margin: what holding is worth beyond the payoff."""

    model: PayoffModel
    basis: Basis
    fits: Part
    """`frames` and `coefficients` by region and node, and `hedges` by node."""

    def polynomial(self, region: int, node: int) -> Polynomial:
        frame, coefficients = self.fits["frames"][region, node], self.fits["coefficients"][region, node]
        return Polynomial(self.basis.terms, frame, coefficients)

    def stops(self, state: PathState, payoffs: Floats) -> Bools:
        return self.polynomial(_TEMPTED, state.node)(self.basis.variables(state)) < 0

    def hedge(self, node: int) -> Floats:
        return self.fits["hedges"][node]

    def value(self, state: PathState) -> Floats:
        """The approximate value function, if the rule was trained `everywhere`."""
        values = self.model.payoff(state)
        if state.node < self.model.timeline.last:
            for region, (paths, some) in enumerate(_regions(self.model, state, values, everywhere=True)):
                margins = self.polynomial(region, state.node)(self.basis.variables(some))
                values[paths] += np.maximum(margins, 0.0)
        return values


@dataclass(frozen=True, kw_only=True)
class Trainer:
    model: PayoffModel
    basis: Basis
    on_values: bool = False
    """Regress the next date's fitted values, rather than the cash flows that the rule leads to."""
    everywhere: bool = False
    """Fit the states in which exercise can't be optimal too."""
    hedged: bool = True
    starts: PathState | None = None
    """States to share the paths among, where the rule must serve more than today's."""

    @property
    def path_seconds(self) -> float:
        model, terms = self.model, len(self.basis.terms)
        fitting = model.decision_seconds + 1e-9 * terms * (0.3 + terms / 150)
        return model.path_seconds + len(model.timeline.dates) * fitting * (3.0 if self.everywhere else 0.7)

    def fit(self, draws: Draws, guide: RegressionRule | None) -> Part:
        """A rule's `fits`. With a `guide`, they share its frames and attend to paths near its boundary."""
        model, basis = self.model, self.basis
        rule, start = self._blank(guide), self._starting_states(len(draws))
        states = Paths(model, draws, start).backward()
        last = next(states)
        # What each path brings from here on, and the controls at the time when it does.
        amounts, controls = model.payoff(last), self._controls(last)
        for state in states:
            payoffs = model.payoff(state)
            for region, (paths, some) in enumerate(_regions(model, state, payoffs, self.everywhere)):
                variables, now = basis.variables(some), self._controls(some)
                targets, noises = amounts[paths] - payoffs[paths], controls.take(paths, axis=1) - now
                self._fit_region(rule, guide, (region, state.node), variables, targets, noises)
                margins = rule.polynomial(region, state.node)(variables)
                if self.on_values:
                    amounts[paths], controls[:, paths] = payoffs[paths] + np.maximum(margins, 0.0), now
                elif region == _TEMPTED:
                    stops = np.flatnonzero(margins < 0)
                    amounts[paths[stops]], controls[:, paths[stops]] = payoffs[paths[stops]], now[:, stops]
        if self.hedged and np.count_nonzero(amounts) >= PATHS_TO_FIT_A_HEDGE:
            # Today's fit is wanted for its hedge alone.
            flat = np.zeros((basis.variable_count, len(amounts)))
            self._fit_region(rule, None, (_TEMPTED, 0), flat, amounts, controls - self._controls(start))
        return rule.fits

    def _blank(self, guide: RegressionRule | None) -> RegressionRule:
        """The rule for dates with too few paths to learn from: the guide's, or else to hold."""
        if guide is not None:
            fits = {name: values.copy() for name, values in guide.fits.items()}
        else:
            nodes = self.model.timeline.last + 1
            fits = {
                "frames": np.zeros((2, nodes, 4, self.basis.variable_count)),
                "coefficients": np.zeros((2, nodes, len(self.basis.terms))),
                "hedges": np.tile(self.model.plain_hedge * self.hedged, (nodes, 1)),
            }
        return RegressionRule(self.model, self.basis, fits)

    def _starting_states(self, paths: int) -> PathState:
        """Far out of the money few paths would pay, so they start anywhere from today's spots toward it.

        What holding is worth in a state doesn't depend on how the state was reached.
        """
        model = self.model
        starts = model.today() if self.starts is None else self.starts
        # Blocks of paths, since any one residue of a Sobol index covers the space badly.
        starts = starts.take(np.arange(paths) * len(starts) // paths)
        if model.contract.barrier or model.contract.payoff.is_spread:
            return starts  # A move of every spot would cross the one, and need not help the other.
        trial = Paths(model, Draws(("trial",), range(1), range(_TRIAL_PATHS))).advance(model.timeline.last)
        depths = model.sign * np.log(model.level(trial) / model.strike)
        shortfall = -depths.mean() - _FAR_DEVIATIONS * depths.std()
        if len(model.timeline.dates) == 1 or not 0 < shortfall < 5 * depths.std():
            return starts
        shifts = 2.0 * model.sign * shortfall * (np.arange(paths) * _GOLDEN_SHARE % 1.0)
        return replace(starts, logs=starts.logs + shifts, spots=starts.spots * np.exp(shifts))

    def _fit_region(
        self,
        rule: RegressionRule,
        guide: RegressionRule | None,
        place: tuple[int, int],
        variables: Floats,
        targets: Floats,
        noises: Floats,
    ) -> None:
        """Fill in one region and node of `rule`."""
        frames, hedge, weights = rule.fits["frames"], rule.hedge(place[1]), np.ones(len(targets))
        if len(targets) < PATHS_PER_TERM or (guide is not None and not frames[place].any()):
            return
        if guide is None:
            frames[place] = frame_of(variables)
        elif not self.everywhere:
            weights = _nearness(guide.polynomial(*place)(variables))
        fits_hedge = self.hedged and len(targets) >= PATHS_TO_FIT_A_HEDGE
        targets, noises = targets - hedge @ noises, noises if fits_hedge else noises[:0]
        polynomial, correction = fit_polynomial(
            self.basis.terms, frames[place], variables, targets, noises, weights
        )
        rule.fits["coefficients"][place] = polynomial.coefficients
        if fits_hedge and place[0] == _TEMPTED:
            hedge += correction

    def _controls(self, state: PathState) -> Floats:
        if self.hedged:
            return self.model.controls(state)
        return np.zeros((len(self.model.plain_hedge), len(state)))


def _regions(
    model: PayoffModel, state: PathState, payoffs: Floats, everywhere: bool
) -> list[tuple[Ints, PathState]]:
    tempted = model.tempted(state, payoffs)
    if not everywhere:
        return [tempted]
    rest = np.delete(np.arange(len(state)), tempted[0])
    return [tempted, (rest, state.take(rest))]


def _nearness(margins: Floats) -> Floats:
    """Weights under which an error counts in proportion to the margin that it must not overturn."""
    distances = np.abs(margins)
    rank = int(_NEAR_SHARE * len(distances))
    near = np.partition(distances, rank)[rank]
    return near / np.sqrt(near * near + distances * distances) if near > 1e-100 else np.ones(len(margins))
