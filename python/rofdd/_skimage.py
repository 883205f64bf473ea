"""The stand-in for scikit-image's function."""

from __future__ import annotations

import functools
import math
import numbers
import re
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from . import _arrays
from ._axes import Axes
from ._denoise import solve
from ._outcome import ConvergenceWarning

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    from ._options import Number

_Function = TypeVar("_Function", bound=Callable[..., Any])

_SWEEPS_AN_ITERATION = 50
_LEAST_TOLERANCE = 1e-6
_SHORT_ROW = 64
_SUCCESSORS = {"multichannel": "channel_axis=-1", "n_iter_max": "max_num_iter"}
# The library's messages name keywords that this function lacks.
_WORDS = {
    r"\bmax_iter\b": "max_num_iter",
    r"\btol\b": "eps",
    ", or try the default method and precision": "",
    "alpha times (some of )?the values": r"\1the values over the weight",
    "lower alpha": "raise the weight",
    "raise alpha or lower the scale": "lower the weight",
    r"a hole \(nodata\)": "NaN",
    "name a folder with scratch": "give rofdd.denoise a folder as scratch",
}


def _refusing_old_names(function: _Function) -> _Function:
    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        for name in ["multichannel"] * (len(arguments) > 4) + list(keywords):
            if name in _SUCCESSORS:
                raise TypeError(f"scikit-image has dropped {name}; use {_SUCCESSORS[name]}")
        return function(*arguments, **keywords)

    return cast(_Function, checked)


def _as_float(values: NDArray[Any]) -> NDArray[Any]:
    """Returns floats of scikit-image's type and range, and a copy unless they are so already."""
    if values.dtype.kind in "bf":
        single = values.dtype.kind == "f" and values.itemsize <= 4
        return values.astype(np.float32 if single else np.float64, copy=False)
    scaled: NDArray[Any] = np.multiply(values, 1 / np.iinfo(values.dtype).max, dtype=np.float64)
    return np.maximum(scaled, -1, out=scaled) if values.dtype.kind == "i" else scaled


def _long_rows(shape: tuple[int, ...], channel_axis: int | None) -> list[int]:
    """Returns an order of the axes with the same energy and no short rows, which are slow."""
    order = list(range(len(shape)))
    smoothed = [k for k in order if channel_axis is None or k != channel_axis % len(shape)]
    last, longest = smoothed[-1], max(reversed(smoothed), key=shape.__getitem__)
    if shape[last] < _SHORT_ROW:
        order[last], order[longest] = longest, last
    return order


def _in_own_words(message: str) -> str:
    for theirs, ours in _WORDS.items():
        message = re.sub(theirs, ours, message)
    return message


def _check(name: str, value: Any, allowed: str, holds: Callable[[float], bool]) -> None:
    if not isinstance(np.asarray(value)[()], numbers.Real):
        raise TypeError(f"{name} is a {type(value).__name__}; it must be a number")
    if not (math.isfinite(value) and holds(value)):
        raise ValueError(f"{name} is {value}; it must be {allowed}")


@_refusing_old_names
def denoise_tv_chambolle(
    image: ArrayLike,
    weight: Number = 0.1,
    eps: Number = 2e-4,
    max_num_iter: int = 200,
    *,
    channel_axis: int | None = None,
) -> NDArray[Any]:
    """Stand in for ``skimage.restoration.denoise_tv_chambolle``.

    It minimises the same energy, ``|u - f|^2 / (2 weight) + TV(u)``, by a faster method.

    Parameters
    ----------
    image : array_like
        One to three axes, besides the channels. Integers are scaled to [0, 1], or if they have
        a sign to [-1, 1]. Floats are taken as they are.
    weight : float
        A larger one smooths more.
    eps : float
        The tolerance on the relative duality gap, so the energy is proven to be within this share
        of its minimum. In scikit-image it bounds only the change in the last iteration.
        Anything under 1e-6, and so 0, is taken as 1e-6.
    max_num_iter : int
        Each allows 50 sweeps, which take about as long as one of scikit-image's iterations.
    channel_axis : int, optional
        The axis whose parts are separate problems.

    Returns
    -------
    ndarray
        Of float32 for float16 and float32, and of float64 for all else. No value lies outside
        the range of the input.

    Warns
    -----
    ConvergenceWarning
        If `max_num_iter` ends the solve before `eps` does.

    Notes
    -----
    scikit-image stops well before the minimum, and the more so the larger the weight. This
    function converges. So for one weight its result is smoother, with flatter regions and less
    contrast in small features; a lower weight comes nearer to the old look. A low `max_num_iter`
    does not hold the smoothing back as it does there.

    NaN and masked values are holes, and do not spread. Four axes or more, and the old arguments
    `multichannel` and `n_iter_max`, are refused.

    Examples
    --------
    >>> import numpy as np
    >>> from rofdd import denoise_tv_chambolle
    >>> step = np.array([0, 0, 255, 255], np.uint8)
    >>> denoise_tv_chambolle(step, weight=0.2).round(2)
    array([0.1, 0.1, 0.9, 0.9])
    """
    _check("weight", weight, "a positive number", lambda x: x > 0)
    _check("eps", eps, "zero or a positive number", lambda x: x >= 0)
    _check("max_num_iter", max_num_iter, "at least 1", lambda x: x >= 1)
    values, veiled = _arrays.real(image, "the image")
    _arrays.check_axes(values.shape, channel_axis)
    f = _as_float(values)
    low, high = np.fmin.reduce(f, axis=None), np.fmax.reduce(f, axis=None)
    in_place = f is not values
    if veiled is not None:
        f = _arrays.remask(f, veiled)
    sweeps = min(int(max_num_iter) * _SWEEPS_AN_ITERATION, 2**31 - 1)
    options = {"weight": weight, "tol": max(float(eps), _LEAST_TOLERANCE), "max_iter": sweeps}
    u: NDArray[Any] = f if in_place else np.empty_like(f)
    order = _long_rows(f.shape, channel_axis)
    source, target = f.transpose(order), u.transpose(order)
    try:
        axes = Axes(source.shape, channel_axis)
        *_, shortfall = solve(source, axes, target, None, None, options)
    except (ValueError, MemoryError) as error:
        raise type(error)(_in_own_words(str(error))) from None
    if shortfall:
        warnings.warn(_in_own_words(shortfall), ConvergenceWarning, stacklevel=3)
    # The minimiser lies in that range, so this only brings the result nearer to it.
    np.clip(np.asarray(u), low, high, out=np.asarray(u))
    return u
