"""Copies that need not fit in memory, and lazy arrays, which pass through them block by block."""

from __future__ import annotations

import itertools
import math
import os
import tempfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from . import _arrays
from ._arrays import masked

_BLOCK = 1 << 19  # values


def is_lazy(array: Any) -> bool:
    """Says whether parts of an array are had by slicing, as in dask, h5py, netCDF4 and zarr."""
    return (
        not isinstance(array, np.ndarray) and hasattr(array, "__getitem__")
        and isinstance(getattr(array, "dtype", None), np.dtype)
        and bool(getattr(array, "shape", ())) and all(n > 0 for n in array.shape)
    )


def blocks(array: Any) -> Iterator[tuple[slice, ...]]:
    """Cuts an array into blocks of whole chunks."""
    shape, chunks = array.shape, getattr(array, "chunks", None)
    if 0 in shape:  # the slab of a rank
        return iter(())
    sides = [int(np.max(c)) for c in chunks] if isinstance(chunks, tuple) else [1] * len(shape)
    for k in reversed(range(len(shape))):
        sides[k] = min(sides[k] * max(_BLOCK // math.prod(sides), 1), shape[k])
    cuts = ([slice(i, min(i + s, n)) for i in range(0, n, s)] for n, s in zip(shape, sides))
    return itertools.product(*cuts)


class Room:
    """Where a call keeps its copies: in nameless files if it has both out and memory."""

    def __init__(self, out: Any, options: Mapping[str, Any]) -> None:
        self.on_disk = out is not None and options.get("memory") is not None
        self.folder = options.get("scratch") or tempfile.gettempdir() if self.on_disk else ""

    def zeros(self, shape: Any, dtype: Any) -> np.ndarray[Any, Any]:
        if not self.on_disk or 0 in shape:
            return np.zeros(shape, dtype)
        size = math.prod(shape) * np.dtype(dtype).itemsize
        try:
            os.makedirs(self.folder, exist_ok=True)
            with tempfile.TemporaryFile(dir=self.folder) as file:
                os.posix_fallocate(file.fileno(), 0, size)  # or a full disk would be a crash
                return np.asarray(np.memmap(file, dtype, "r+", shape=tuple(shape)))
        except OSError as error:
            raise ValueError(
                f"a copy of {size} bytes cannot be kept in {self.folder}: {error.strerror}; "
                "make room, or name another folder with scratch"
            ) from None

    def read(self, array: Any) -> Any:
        """Returns a lazy array as a plain or a masked one."""
        values = mask = None
        for block in blocks(array):
            part, veiled = _arrays.real(array[block], "the array")
            if values is None:  # a file's values may be unpacked to another type
                values = self.zeros(array.shape, part.dtype)
            values[block] = part
            if veiled is not None and veiled.mask.any():
                mask = self.zeros(array.shape, bool) if mask is None else mask
                mask[block] = veiled.mask
        return values if mask is None else masked.MaskedArray(values, mask)

    def stand_in(self, out: Any) -> np.ndarray[Any, Any]:
        """Returns an array to fill for a lazy output, once that has proved writable."""
        corner = (slice(0, 1),) * len(out.shape)
        try:
            out[corner] = np.asanyarray(out[corner])
        except (OSError, RuntimeError, TypeError, ValueError) as error:
            raise ValueError(f"out cannot be written ({error}); open it for writing") from None
        # netCDF4 packs what it is given.
        return self.zeros(out.shape, np.asanyarray(out[corner]).dtype)


def write(values: Any, source: Any, out: Any) -> None:
    """Fills a lazy output. One that has masks takes that of the source."""
    mask = masked.getmask(source)
    for block in blocks(out):
        part = np.array(values[block])
        out[block] = part if mask is masked.nomask else masked.MaskedArray(part, mask[block])
