"""Measures calls from Python. For each line of input, WHAT THREADS, it prints one number.

Usage: calls.py IN ROWS COLUMNS ALPHA KERNEL
IN is raw float32.
"""

import sys
import timeit
from functools import partial
from typing import Any, Callable

import numpy as np
from skimage.restoration import denoise_tv_chambolle

import rofdd


def milliseconds(call: Callable[[], object]) -> float:
    return timeit.timeit(call, number=1) * 1e3


def status(name: str) -> int:
    with open("/proc/self/status") as lines:
        return next(int(line.split()[1]) << 10 for line in lines if line.startswith(name))


def measure(what: str, f: Any, options: Any) -> float:
    if what == "memory":
        before, options["alpha"] = status("VmRSS"), None
        u = rofdd.denoise(f, **options)
        return float((status("VmHWM") - before - u.nbytes) / f.size)
    if what == "large":
        return milliseconds(lambda: rofdd.denoise(f, **options))
    # How soon scikit-image stops depends much on the patch.
    rows, columns = (np.linspace(0, max(n - 64, 0), 7, dtype=int) for n in f.shape)
    patches = [f[y:y + 64, x:x + 64].copy() for y in rows for x in columns]
    denoise = partial(rofdd.denoise, **options) if what == "small" else denoise_tv_chambolle
    return milliseconds(lambda: list(map(denoise, patches))) / len(patches)


def main(source: str, rows: str, columns: str, alpha: str, kernel: str) -> None:
    f = np.fromfile(source, np.float32).reshape(int(rows), int(columns))
    for what, threads in map(str.split, sys.stdin):
        options = {"alpha": float(alpha), "kernel": kernel, "threads": int(threads) or None}
        print(measure(what, f, options), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
