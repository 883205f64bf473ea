"""Measures calls from Python. For each line of input, WHAT THREADS, it prints one number.

Usage: calls.py IN ROWS COLUMNS ALPHA KERNEL
IN is raw float32.
"""

import statistics
import sys
import timeit
from typing import Any, Callable

import numpy as np
from skimage.restoration import denoise_tv_chambolle

import rofdd


def milliseconds(call: Callable[[], object], repeats: int) -> float:
    return statistics.median(timeit.repeat(call, number=1, repeat=repeats)) * 1e3


def status(name: str) -> int:
    with open("/proc/self/status") as lines:
        return next(int(line.split()[1]) << 10 for line in lines if line.startswith(name))


def measure(what: str, f: Any, options: Any) -> float:
    if what == "memory":
        before, options["alpha"] = status("VmRSS"), None
        u = rofdd.denoise(f, **options)
        return float((status("VmHWM") - before - u.nbytes) / f.size)
    if what == "large":
        return milliseconds(lambda: rofdd.denoise(f, **options), 1)
    small = f[len(f) // 2:, f.shape[1] // 2:][:64, :64].copy()
    if what == "small":
        return milliseconds(lambda: rofdd.denoise(small, **options), 25)
    return milliseconds(lambda: denoise_tv_chambolle(small), 25)


def main(source: str, rows: str, columns: str, alpha: str, kernel: str) -> None:
    f = np.fromfile(source, np.float32).reshape(int(rows), int(columns))
    for what, threads in map(str.split, sys.stdin):
        options = {"alpha": float(alpha), "kernel": kernel, "threads": int(threads) or None}
        print(measure(what, f, options), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
