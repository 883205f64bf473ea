"""Measures calls from Python, and prints one number.

Usage: calls.py large|in-place|memory|small|scikit-image IN ROWS COLUMNS ALPHA KERNEL THREADS
IN is raw float32.
"""

import statistics
import sys
import timeit
from typing import Any, Callable

import numpy as np

import rofdd


def seconds(call: Callable[[], object], repeats: int, before: Callable[[], object]) -> float:
    return statistics.median(timeit.repeat(call, before, number=1, repeat=repeats + 1)[1:])


def status(name: str) -> int:
    with open("/proc/self/status") as lines:
        return next(int(line.split()[1]) << 10 for line in lines if line.startswith(name))


def main(what: str, source: str, rows: str, columns: str, alpha: str, kernel: str,
         threads: str) -> float:
    f = np.fromfile(source, np.float32).reshape(int(rows), int(columns))
    options: Any = {"alpha": float(alpha), "kernel": kernel, "threads": int(threads) or None}
    if what == "large":
        return seconds(lambda: rofdd.denoise(f, **options), 5, int)
    if what == "in-place":
        u = f.copy()
        return seconds(lambda: rofdd.denoise(u, out=u, **options), 5, lambda: np.copyto(u, f))
    if what == "memory":
        before, options["alpha"] = status("VmRSS"), None
        u = rofdd.denoise(f, **options)
        return (status("VmHWM") - before - u.nbytes) / f.size
    small = f[len(f) // 2:, f.shape[1] // 2:][:64, :64].copy()
    if what == "small":
        return seconds(lambda: rofdd.denoise(small, **options), 200, int) * 1e3
    from skimage.restoration import denoise_tv_chambolle

    return seconds(lambda: denoise_tv_chambolle(small), 200, int) * 1e3


if __name__ == "__main__":
    print(main(*sys.argv[1:]))
