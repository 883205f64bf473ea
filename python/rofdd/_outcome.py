"""What a call tells its caller."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any


class ConvergenceWarning(RuntimeWarning):
    """A solve has stopped short of its tolerance. Its bound still holds."""


@dataclass(frozen=True)
class Progress:
    """One check of the stopping rule."""

    channel: int
    iterations: int
    relative_gap: float
    fraction: float
    """A guess at the share of the whole call that is done. It never falls."""


@dataclass(frozen=True)
class Result:
    """What became of one channel. Where that took several solves, it has the worst of them."""

    status: str
    """converged, completed (with tol=0), iteration_limit, stalled, or unchanged."""
    alpha: float
    """As given or as chosen. It is zero if the channel is unchanged."""
    rms_bound: float
    """The RMS distance to the true minimiser is at most this, before rounding to the output's
    type. It is in the array's units; for Poisson noise and speckle, in deviations of the noise."""
    relative_gap: float
    iterations: int
    scale: float
    sigma: float
    """The noise that alpha was chosen for, or zero."""
    options: dict[str, Any]
    """The keywords that repeat what was estimated."""
    notes: tuple[str, ...]
    """Why the channel is unchanged, and which option would do better."""


@dataclass(frozen=True)
class ProxResult:
    """What became of a proximal step. It has the worst of the channels."""

    status: str
    """converged, completed (with tol=0), iteration_limit, or stalled."""
    iterations: int
    """The sweeps that it took."""
    rms_bound: float
    """The RMS distance to the exact step is at most this, in the array's units."""
    relative_gap: float
