"""The main function."""

from __future__ import annotations

import inspect
import numbers
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np

from . import _arrays, _library
from ._arrays import masked
from ._options import KEYWORDS, Options, to_flags
from ._outcome import ConvergenceWarning, Progress, Result

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike, NDArray
    from typing_extensions import Unpack

    Callback = Callable[[Progress], object]


@overload
def denoise(
    array: ArrayLike, *, channel_axis: int | None = ..., out: NDArray[Any] | None = ...,
    dtype: DTypeLike | None = ..., progress: Callback | None = ...,
    full_output: Literal[False] = ..., **options: Unpack[Options],
) -> NDArray[Any]: ...


@overload
def denoise(
    array: ArrayLike, *, channel_axis: None = ..., out: NDArray[Any] | None = ...,
    dtype: DTypeLike | None = ..., progress: Callback | None = ...,
    full_output: Literal[True], **options: Unpack[Options],
) -> tuple[NDArray[Any], Result]: ...


@overload
def denoise(
    array: ArrayLike, *, channel_axis: int, out: NDArray[Any] | None = ...,
    dtype: DTypeLike | None = ..., progress: Callback | None = ...,
    full_output: Literal[True], **options: Unpack[Options],
) -> tuple[NDArray[Any], list[Result]]: ...


@overload
def denoise(
    array: ArrayLike, *, channel_axis: int | None = ..., out: NDArray[Any] | None = ...,
    dtype: DTypeLike | None = ..., progress: Callback | None = ...,
    full_output: bool, **options: Unpack[Options],
) -> Any: ...


def denoise(
    array: ArrayLike, *, channel_axis: int | None = None, out: NDArray[Any] | None = None,
    dtype: DTypeLike | None = None, progress: Callback | None = None,
    full_output: bool = False, **options: Any,
) -> Any:
    """Denoise a signal, an image or a volume by total variation.

    With f = array / scale, the result u minimises ``alpha/2 |u - f|^2 + TV(u)``. The pixels are
    those that ``rofdd denoise`` gives with the same options. None means an option's default.

    Parameters
    ----------
    array : array_like
        One to three axes, besides the channels, of any real type. NaN, infinity and masked
        values are holes: they stay as they are, and have no effect on their neighbours.
    channel_axis : int, optional
        The axis whose parts are separate problems. Without it, three axes are a volume.
    out : ndarray, optional
        Where the result goes, which may be `array` itself. A failure may leave it part written.
    dtype : data-type, optional
        The result's, if not the input's. The units stay, and integers are rounded.
    progress : callable, optional
        Is given a `Progress` for each check of the stopping rule, on the calling thread.
        An exception from it ends the call.
    full_output : bool
        Return a `Result` too.
    alpha, weight : float
        A larger alpha smooths less, and weight is 1/alpha. By default it is chosen from the
        noise of each channel, and a channel that shows none is returned unchanged.
    sigma : float
        The deviation of the noise for that choice, if it is not to be estimated.
    scale : float
        By default the largest value of an integer type, and 1 for floats. A given alpha flattens
        integers that fill little of their type, as those of a list do: give their range here.
    nodata : float
        A value that marks holes.
    joint : bool
        Denoise the channels of an image or a volume together.
    dims : {3, 2}
        With 2, a volume goes slice by slice, with one strength for all.
    tv : {'isotropic', 'anisotropic'}
    huber : float or 'auto'
        Slopes below this, in the array's units for each pixel, are not made into steps.
    curvature : float or 'auto'
        The share, from 0 to 1, of a second-order penalty, which keeps smooth slopes smooth.
    spacing : sequence of float
        The sides of a pixel or a voxel, one for each axis. Only their ratios count.
    noise : {'gaussian', 'poisson', 'speckle', 'impulse', 'auto'}
        Its parameters are estimated unless given: `gain`, `offset` and `read_noise`; `quantity`,
        `looks`, `floor` and `correction`; `threshold`, `salt` and `pepper`.
    tol : float
        On the relative duality gap; 1e-4 by default. With 0, exactly `max_iter` iterations run.
    max_iter : int
        By default ample.
    threads : int
        By default the cores that the process may use.
    memory : int or str
        The most bytes for the solve, such as '2G'. A larger one goes in tiles, through a file.
    scratch : path
        The folder for that file, if not the temporary one. Given alone, it allows tiles
        wherever the free memory is short.
    method, grid, stop, min_energy, local, local_iters, local_tol, precision, kernel
        Choose the algorithm, as ``rofdd denoise --help`` says.

    Returns
    -------
    denoised : ndarray
        Of the input's shape, type and units, and masked if that is.
    result : Result, or with `channel_axis` a list of them
        Only with `full_output`: the alpha, the bound on the error, the status and more.

    Raises
    ------
    TypeError, ValueError, MemoryError

    Warns
    -----
    ConvergenceWarning
        If a solve stops short of its tolerance.

    Examples
    --------
    >>> import numpy as np, rofdd
    >>> clean = np.kron(np.eye(4), np.ones((32, 32)))
    >>> noisy = clean + np.random.default_rng(1).normal(0, 0.1, clean.shape)
    >>> u, result = rofdd.denoise(noisy, full_output=True)
    >>> result.status, bool(np.std(u - clean) < 0.03)
    ('converged', True)
    """
    out, results, shortfall = solve(array, channel_axis, out, dtype, progress, options)
    if shortfall:
        notes = dict.fromkeys(note for result in results for note in result.notes)
        warnings.warn("\n".join([shortfall, *notes]), ConvergenceWarning, stacklevel=2)
    if not full_output:
        return out
    return out, results[0] if channel_axis is None else results


def solve(
    array: Any, channel_axis: int | None, out: Any, dtype: Any,
    progress: Callback | None, options: Mapping[str, object],
) -> tuple[NDArray[Any], list[Result], str]:
    """Returns the output, the results, and how they fall short."""
    values, veiled = _arrays.real(array, "the array")
    _arrays.check_axes(values.shape, channel_axis)
    if progress is not None and not callable(progress):
        raise TypeError(f"progress is a {type(progress).__name__}; it must be a function")
    if values.dtype == bool and options.get("scale") is None:
        options = {**options, "scale": 1}
    if values.dtype.char == "e" and isinstance(options.get("nodata"), numbers.Real):
        options = {**options, "nodata": np.asarray(options["nodata"]).astype(values.dtype)}
    flags, target = to_flags(options), _arrays.target_for(values, out, dtype)

    source = values.astype(_arrays.stand_in(values.dtype), copy=False)
    written, kind = target, _arrays.stand_in(target.dtype)
    if kind != target.dtype:
        spare = source is not values and source.dtype == kind
        written = source if spare else np.empty_like(target, dtype=kind)
    mask = masked.nomask if veiled is None else veiled.mask
    if masked.isMaskedArray(out) and out is not array:
        mask = mask if mask is masked.nomask else mask.copy()  # they may share one
    results, shortfall = _library.run(
        _arrays.four_axes(_arrays.apart(source, written), channel_axis),
        _arrays.four_axes(written, channel_axis),
        None if mask is masked.nomask else _arrays.four_axes(mask.view("u1"), channel_axis),
        flags, progress,
    )
    if written is not target:
        _arrays.narrow(written, target, options.get("nodata"))

    if out is None:
        out = target if veiled is None else _arrays.remask(target, veiled)
    elif masked.isMaskedArray(out) and out is not array:
        out.mask = masked.nomask  # which gives it an array for its mask
        np.copyto(out.mask, mask)
    return out, results, shortfall


def _list_keywords(function: Any) -> None:
    """Lets help() and shells see each of the options."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    named += [inspect.Parameter(name, rest.KEYWORD_ONLY, default=None) for name in KEYWORDS]
    function.__signature__ = signature.replace(parameters=named)


_list_keywords(denoise)
