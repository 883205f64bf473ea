"""The proximal step."""

from __future__ import annotations

import ctypes
import functools
import math
import operator
import os
import threading
import warnings
import weakref
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import _library
from ._comm import Ranks, together
from ._library import DONE, SHORT
from ._options import to_flags
from ._outcome import ProxResult

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, DTypeLike, NDArray

_TYPES = "fdFD"


class TV:
    """The proximal step of total variation, for use inside an iteration.

    Each step starts from where the last one ended, so it takes few sweeps when x has changed
    little. It works in x's own units, and estimates nothing. Threads that share one take turns.
    A copy, or one that is pickled or forked, has the same settings and starts afresh.

    Parameters
    ----------
    shape : sequence of int
        One to three axes, besides the channels. With `comm`, that of this rank's slab.
    dtype : float32, float64, complex64 or complex128
        That of x. A complex array is its real and its imaginary part, each on its own.
        An x of another of these types keeps it, and has memory and a start of its own.
    lower, upper : float, optional
        Bounds on every value.
    weights : array_like, optional
        A factor of the penalty for each pixel, from 0 up, for all channels.
    curvature, tv, huber, spacing, channel_axis, kernel
        As for `denoise`, but never 'auto'.
    tol : float, optional
        On the relative duality gap. With 0, exactly `max_iter` sweeps run.
    max_iter : int, optional
        The most sweeps in a step.
    threads : int, optional
        By default as many as the size repays.
    comm : mpi4py.MPI.Intracomm, optional
        Its ranks hold slabs along axis 0, in their order, of any thickness. All make the
        same calls, and get the same errors, and the bits that one process would.

    Examples
    --------
    >>> import numpy as np, rofdd
    >>> tv = rofdd.TV(4, "float64", lower=0, tol=1e-8)
    >>> tv.prox([-1.0, -1.0, 3.0, 3.0], 1).round(2)
    array([0. , 0. , 2.5, 2.5])
    >>> tv([0.0, 0.0, 2.5, 2.5]), tv.result.status
    (2.5, 'converged')
    """

    def __init__(
        self, shape: int | Sequence[int], dtype: DTypeLike = "float32",
        lower: float | None = None, upper: float | None = None, weights: ArrayLike | None = None,
        curvature: float = 0, tol: float | None = None, comm: Any = None, *,
        spacing: Sequence[float] | None = None,
        tv: Literal["isotropic", "anisotropic"] | None = None, huber: float | None = None,
        channel_axis: int | None = None, max_iter: int | None = None, threads: int | None = None,
        kernel: str | None = None,
    ) -> None:
        self._ranks = None if comm is None else Ranks(comm)
        if self._ranks is not None:
            weakref.finalize(self, _free, self._ranks, os.getpid()).atexit = False
        with together(self._ranks):
            self.shape = tuple(map(operator.index, np.ravel(shape)))
            self.dtype = np.dtype(np.dtype(dtype).char)
            if self.dtype.char not in _TYPES:
                raise ValueError(f"dtype is {self.dtype}; it must be float32, float64 or complex")
            self._size, self._axis = math.prod(self.shape), _axis(channel_axis, self.shape)
            self._sides = tuple(n for i, n in enumerate(self.shape) if i != self._axis)
            if not 1 <= len(self._sides) <= 3 or min(self.shape) < 0:
                raise ValueError(
                    f"the shape is {self.shape}; give one to three sides besides channel_axis"
                )
            if self._ranks is not None:
                at = 0 if self._axis == 0 else 4 - len(self._sides)
                self._ranks.expect(at, f"{self.shape[1:]} with channel_axis={self._axis}")
            self._bounds = _bound("lower", lower), _bound("upper", upper)
            self._weights = _weights(weights, self._sides)
            self._options = dict(
                curvature=curvature, tol=tol, spacing=_spacing(spacing, self._sides), tv=tv,
                huber=huber, max_iter=max_iter, threads=threads, kernel=kernel,
            )
            self._begin()
            self._engine(self.dtype.char)

    def _begin(self) -> None:
        self._process, self._turn = os.getpid(), threading.RLock()
        self._engines: dict[str, _Engine] = {}
        self._last: _Engine | None = None

    def _engine(self, kind: str) -> _Engine:
        if kind not in self._engines:
            with together(self._ranks):
                self._engines[kind] = _Engine(self, np.dtype(kind))
        self._kind = kind
        return self._engines[kind]

    def prox(self, x: ArrayLike, weight: float, out: NDArray[Any] | None = None) -> NDArray[Any]:
        """Return the u within the bounds that minimises ``|u - x|^2 / 2 + weight * tv(u)``.

        `x` has the object's shape, or is flat. A weight of 0 only clips. `out` may be x, and with
        it no array is allocated. After a ValueError `out` is as it was, and the object can go on.
        A step that stops short of its tolerance gives a `ConvergenceWarning`.
        """
        with self._own():
            engine, source, target, weight = self._take(x, out, weight)
            code = engine.prox(source, target, weight)
            if code == DONE or code == SHORT:
                self._last = engine
            if code != DONE:
                engine.complain(code)
            return target

    def __call__(self, u: ArrayLike) -> float:
        """Return the penalty of u, summed over all channels and ranks. Bounds play no part."""
        with self._own():
            engine, source, _, _ = self._take(u, _NO_OUT, 0)
            return engine.value(source)

    @property
    def result(self) -> ProxResult | None:
        """What became of the last step, or None if there has been none."""
        with self._own():
            if self._last is None:
                return None
            s = self._last.state
            return ProxResult(s.status.decode(), s.iterations, s.rms_bound, s.relative_gap)

    def reset(self) -> None:
        """Forget the earlier steps."""
        with self._own():
            self._last = None
            for engine in self._engines.values():
                engine.library.rofdd_tv_reset(engine.address)

    def _own(self) -> Any:
        if self._process != os.getpid():
            if self._ranks is not None:
                raise RuntimeError("a TV with comm serves only the process that made it")
            self._begin()
        return self._turn

    def _take(self, x: Any, out: Any, weight: Any) -> tuple[_Engine, Any, NDArray[Any], float]:
        """Returns the engine for a call, and its arguments as that takes them."""
        if self._ranks is None:
            kind, x, out, weight = self._check(x, out, weight)
            return self._engine(kind), x, out, weight
        error, kind = None, ""
        try:
            kind, x, out, weight = self._check(x, out, weight)
        except Exception as caught:
            error = caught
        if not self._ranks.all(kind == self._kind):
            if len(set(self._ranks.meet(kind, error))) > 1:
                raise ValueError("the ranks' arrays are of different types; give one on all")
        return self._engine(kind), x, out, weight

    def _check(self, x: Any, out: Any, weight: Any) -> tuple[str, Any, Any, float]:
        if type(x) is not np.ndarray:
            x = _plain("the array", x)
        if x.shape != self.shape and x.shape != (self._size,):
            raise ValueError(f"the array has the shape {x.shape}; give {self.shape}, or it flat")
        kind = x.dtype.char
        if kind not in _TYPES:
            if x.dtype.kind not in "biuf":
                raise TypeError(f"the array has the type {x.dtype}; give one of {self.dtype}")
            kind = self.dtype.char
        if out is None:
            out = np.empty(x.shape, kind)
        elif out is not _NO_OUT:
            self._check_out(out, kind)
        return kind, x, out, float(weight)

    def _check_out(self, out: Any, kind: str) -> None:
        if not isinstance(out, np.ndarray):
            raise TypeError(f"out is a {type(out).__name__}; it must be a NumPy array")
        if out.shape != self.shape and out.shape != (self._size,):
            raise ValueError(f"out has the shape {out.shape}; give {self.shape}, or it flat")
        if out.dtype.char != kind:
            raise ValueError(f"out has the type {out.dtype}; it must be {np.dtype(kind)}, as x is")
        if not out.flags.writeable:
            raise ValueError("out is read-only; give an array that may be written, or leave it out")

    def __reduce__(self) -> tuple[Any, ...]:
        if self._ranks is not None:
            raise TypeError("a TV with comm cannot be copied or pickled; make another on all ranks")
        make: Any = functools.partial(type(self), channel_axis=self._axis, **self._options)
        return make, (self.shape, self.dtype, *self._bounds, self._weights)


_NO_OUT = object()


def _free(ranks: Ranks, process: int) -> None:
    if process == os.getpid() and threading.current_thread() is threading.main_thread():
        ranks.free()


def _plain(name: str, array: Any) -> NDArray[Any]:
    masked: Any = np.ma
    if masked.is_masked(array):
        raise ValueError(f"{name} has masked values, and a step has no holes; fill them")
    return np.asarray(array)


def _axis(axis: Any, shape: tuple[int, ...]) -> int | None:
    if axis is None:
        return None
    if not -len(shape) <= operator.index(axis) < len(shape):
        raise ValueError(f"channel_axis is {axis}, and the shape has {len(shape)} axes")
    return operator.index(axis) % len(shape)


def _bound(name: str, value: Any) -> float | None:
    if np.ndim(value):
        raise TypeError(f"{name} is an array; it must be one number")
    return None if value is None else float(value)


def _weights(weights: Any, sides: tuple[int, ...]) -> NDArray[Any] | None:
    if weights is None:
        return None
    w = _plain("weights", weights)
    if w.dtype.kind not in "biuf":
        raise TypeError(f"weights has the type {w.dtype}; it must be real")
    if w.shape != sides and w.shape != (math.prod(sides),):
        raise ValueError(f"weights has the shape {w.shape}; give one for each pixel, {sides}")
    return w.copy()


def _spacing(spacing: Any, sides: tuple[int, ...]) -> tuple[Any, ...] | None:
    if spacing is None:
        return None
    if np.shape(spacing) != (len(sides),):
        raise ValueError(f"spacing is {spacing!r}; give a number for each of {len(sides)} axes")
    return tuple(spacing) * (2 if len(sides) == 1 else 1)


class _Engine:
    """A rofdd_tv, and the way of arrays of one type to it and back."""

    def __init__(self, tv: TV, dtype: np.dtype[Any]) -> None:
        self.library, self.state, self.dtype = _library.load(), _library.TVState(), dtype
        self.address, self.shape = ctypes.addressof(self.state), tv.shape
        parts, real = 1 + (dtype.kind == "c"), np.dtype(dtype.char.lower())
        # The library has the channels first or last, and the parts of a number are two more.
        self.order = [i for i in range(len(tv.shape)) if i != tv._axis]
        interleaved = parts == 2 or tv._axis == len(self.order)
        if tv._axis is not None:
            self.order.insert(len(self.order) if interleaved else 0, tv._axis)
        self.moved = self.order != sorted(self.order)
        channels = parts * (1 if tv._axis is None else tv.shape[tv._axis])
        shape = (channels, *(1,) * (3 - len(tv._sides)), *tv._sides)
        weights = None if tv._weights is None else np.ascontiguousarray(tv._weights, real)
        flags, self.functions = to_flags(tv._options), None
        if tv._ranks is not None:
            shape, self.functions = tv._ranks.share(shape, dtype.name)
        if 0 in shape:
            raise ValueError(f"an array of shape {tv.shape} has no pixels")
        problem = _library.TVProblem(
            _library.VERSION, _library.TYPES[real.str[1:]], shape, interleaved,
            *(None if x is None else ctypes.pointer(ctypes.c_double(x)) for x in tv._bounds),
            None if weights is None else weights.ctypes.data, _library.strings(flags),
            None if self.functions is None else ctypes.pointer(self.functions),
        )
        self.complain(self.library.rofdd_tv_open(self.address, problem))
        close = weakref.finalize(self, self.library.rofdd_tv_close, ctypes.pointer(self.state))
        close.atexit = False  # a thread may still be in a step

    def complain(self, code: int) -> None:
        if code == SHORT:
            warnings.warn(_library.error(code, self.state.message), stacklevel=3)  # type: ignore
        elif code != DONE:
            raise _library.error(code, self.state.message)

    @functools.cached_property
    def buffer(self) -> NDArray[Any]:
        """Is packed as the library wants it, and has the caller's axes."""
        packed = np.empty([self.shape[i] for i in self.order], self.dtype)
        return packed.transpose(np.argsort(self.order))

    def fits(self, a: NDArray[Any]) -> bool:
        flags = (a.reshape(self.shape).transpose(self.order) if self.moved else a).flags
        return flags.c_contiguous and flags.aligned and a.dtype == self.dtype

    def pack(self, a: NDArray[Any]) -> NDArray[Any]:
        if self.fits(a):
            return a
        np.copyto(self.buffer, a.reshape(self.shape))
        return self.buffer

    def prox(self, x: NDArray[Any], out: NDArray[Any], weight: float) -> int:
        source, target = self.pack(x), out if self.fits(out) else self.buffer
        code: int = self.library.rofdd_tv_prox(
            self.address, target.ctypes.data, source.ctypes.data, weight
        )
        if target is not out and code in (DONE, SHORT):
            np.copyto(np.asarray(out).reshape(self.shape), target)
        return code

    def value(self, u: NDArray[Any]) -> float:
        total = ctypes.c_double()
        self.complain(self.library.rofdd_tv_value(self.address, self.pack(u).ctypes.data, total))
        return total.value
