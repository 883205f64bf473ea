"""Calls that are valid, and most likely not what was meant. Each check yields its warnings."""

from __future__ import annotations

import numbers
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ._arrays import masked
from ._axes import guessed
from ._outcome import Result

_COLOURS = 3, 4
_IMAGE = 16  # the least side of one
_SAMPLE = 1000
_SPOILING = "pass scale=", "pass nodata=", "was not applied"
_ROUNDING = 12**-0.5  # the noise that whole numbers have anyway


def of_axes(
    shape: tuple[int, ...], channel_axis: int | None, names: Sequence[object],
    options: Mapping[str, object],
) -> Iterator[str]:
    """Is for a call without the keyword axes."""
    smoothed = [
        k for k, n in enumerate(shape)
        if n > 1 and (channel_axis is None or k != channel_axis % len(shape))
    ]
    if len(smoothed) < 2 or options.get("spacing") is not None or str(options.get("dims")) == "3":
        return
    colours = [k for k in smoothed if shape[k] < _IMAGE]
    if len(smoothed) == 3 and str(options.get("dims")) == "2":
        del smoothed[0]
    apart = [k for k in smoothed if names and guessed(names)[k] in "TC"]
    axes = len(shape) - shape.count(1)
    if apart:
        yield (
            f"the array is smoothed along {names[apart[0]]!r} too; "
            "pass keep_type=True to go by the names of its dimensions, or give axes"
        )
    elif axes > 2 and len(colours) == 1 and colours[0] in smoothed:
        k = colours[0]
        if shape[k] in _COLOURS and (k == smoothed[-1] or (axes == 3 and k == smoothed[0])):
            yield (
                f"axis {k} of the shape {shape} looks like colours, but is smoothed along; "
                f"pass channel_axis={k}, or if it is a side say so with axes, as in axes='ZYX'"
            )


def of_options(dtype: Any, channels: bool, options: Mapping[str, object]) -> Iterator[str]:
    if options.get("joint") is True and not channels:
        yield "joint does nothing without channels; name them with channel_axis or axes"
    sigma = options.get("sigma")
    if dtype.kind in "iu" and isinstance(sigma, numbers.Real) and 0 < float(sigma) < _ROUNDING:
        yield (
            f"sigma={sigma} is less than the rounding of {dtype}, so hardly anything changes; "
            "give it in the array's own units, not as a share of their range"
        )


def of_type(array: Any, dtype: Any, nodata: object) -> Iterator[str]:
    """Looks at a sample for what an output of integers would lose."""
    if dtype is None or np.dtype(dtype).kind not in "iu" or np.can_cast(array.dtype, dtype):
        return
    if not array.size:  # the slab of a rank
        return
    places = np.random.default_rng(0).integers(array.size, size=_SAMPLE)
    sample = masked.compressed(array[np.unravel_index(places, array.shape)])
    if isinstance(nodata, numbers.Real):
        sample = sample[sample != nodata]
    sample = np.asarray(sample[np.isfinite(sample)], float)
    if not sample.size:
        return
    low, high = np.percentile(sample, [10, 90])
    clipped = low < np.iinfo(dtype).min - 0.1 * (high - low) or high > np.iinfo(dtype).max + 0.5
    if clipped or 0 < high - low < 1:
        yield (
            f"most values lie between {low:.4g} and {high:.4g}, and keep their units, so "
            f"{np.dtype(dtype)} {'clips them' if clipped else 'rounds them away'}; "
            "rescale them, or ask for floats"
        )


def of_results(results: Sequence[Result], shown: bool) -> Iterator[str]:
    """Picks the notes that spoil a result from those that would only better it."""
    notes = dict.fromkeys(note for result in results for note in result.notes)
    if not shown and all(result.status == "unchanged" for result in results):
        yield "the array is " + "\n".join(notes)
    else:
        yield from (note for note in notes if any(words in note for words in _SPOILING))
