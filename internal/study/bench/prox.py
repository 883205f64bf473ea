"""Measures rofdd.TV inside FISTA. It prints the rows of a table, with tabs between the cells.

Usage: prox.py KERNEL [CCPI_LIBRARY], or under mpirun prox.py KERNEL ranks
"""

import ctypes
import sys
import time
from typing import Any, Callable

import numpy as np
from scipy import fft

import rofdd

Step = Callable[[Any, float], Any]
SHORT, LONG, SLACK = 30, 100, 1.001


def phantom(shape: tuple[int, ...]) -> Any:
    """Balls of several sizes and levels."""
    rng, u = np.random.default_rng(1), np.zeros(shape, "f4")
    axes = np.ogrid[tuple(slice(0, 1, n * 1j) for n in shape)]
    for radius in np.geomspace(0.4, 0.02, 24):
        squares = sum((a - rng.uniform(radius, 1 - radius)) ** 2 for a in axes)
        u[squares < radius**2] = rng.uniform(0.1, 1)
    return u


class Problem:
    """The data are the Fourier terms times a gain: a blur, or the samples of an MRI scan."""

    def __init__(self, kind: str, shape: tuple[int, ...]) -> None:
        rng, self.shape = np.random.default_rng(2), shape
        rates = [fft.fftfreq(n) for n in shape[:-1]] + [fft.rfftfreq(shape[-1])]
        rate = np.sqrt(sum(r**2 for r in np.meshgrid(*rates, indexing="ij", sparse=True)))
        if kind == "deblurring":
            self.gain, self.weight = np.exp(-2 * (np.pi * 1.5 * rate) ** 2).astype("f4"), 0.01
        else:
            chance = rng.random(rate.shape[:-1] + (1,))  # whole lines, more of them near the centre
            self.gain, self.weight = (chance < 0.2 + (rate[..., :1] < 0.06)).astype("f4"), 0.02
        noise = fft.rfftn(rng.normal(0, 0.03, shape).astype("f4"))
        self.data = self.gain * fft.rfftn(phantom(shape)) + noise * (self.gain > 0)
        self.penalty = rofdd.TV(shape)

    def solve(self, step: Step, calls: int = SHORT) -> tuple[float, float]:
        """Returns the final objective, and the seconds in the step."""
        u = ahead = np.zeros(self.shape, "f4")
        seconds = 0.0
        for k in range(calls):
            misfit = self.gain * fft.rfftn(ahead) - self.data
            x = ahead - fft.irfftn(self.gain * misfit, self.shape)
            began = time.perf_counter()
            last, u = u, step(x, self.weight)
            seconds += time.perf_counter() - began
            ahead = u + np.float32(k / (k + 3)) * (u - last)
        misfit = fft.irfftn(self.gain * fft.rfftn(u) - self.data, self.shape)
        return float(np.sum(misfit**2, dtype="f8")) / 2 + self.weight * self.penalty(u), seconds

    def ours(self, calls: int, **options: Any) -> tuple[float, float, float]:
        """Also returns the mean sweeps of a call."""
        tv, sweeps = rofdd.TV(self.shape, lower=0, threads=1, **options), []

        def step(x: Any, weight: float) -> Any:
            tv.prox(x, weight, out=x)
            sweeps.append(tv.result.iterations if tv.result else 0)
            return x

        return *self.solve(step, calls), float(np.mean(sweeps))


def fgp(library: str, iterations: int) -> Step:
    function, real = ctypes.CDLL(library).TV_FGP_CPU_main, ctypes.c_float

    def step(x: Any, weight: float) -> Any:
        u, info = np.zeros_like(x), np.zeros(2, "f4")
        pointers = [ctypes.c_void_p(a.ctypes.data) for a in (x, u, info)]
        isotropic, nonnegative, sides = 0, 1, (*x.shape[::-1], 1)[:3]
        function(*pointers, real(weight), iterations, real(0), isotropic, nonnegative, *sides)
        return u

    return step


def call_seconds(x: Any, sweeps: int, repeats: int, **options: Any) -> float:
    tv = rofdd.TV(x.shape, lower=0, threads=1, tol=0, max_iter=sweeps, **options)
    out, least = np.empty_like(x), np.inf
    for _ in range(repeats):
        began = time.perf_counter()
        tv.prox(x, 0.02, out=out)
        least = min(least, time.perf_counter() - began)
    return float(least)


def measure(shape: tuple[int, ...], kernel: str, library: str) -> None:
    size, x = " x ".join(map(str, shape)), phantom(shape)
    few, many = (call_seconds(x, n, 5 + 20_000_000 // x.size, kernel=kernel) for n in (2, 8))
    print(f"a call beside its sweeps, {size}\tat most 3 sweeps\t{6 * few / (many - few) - 2:.1f}")
    for kind in "deblurring", "reconstruction":
        problem = Problem(kind, shape)
        for calls in LONG, SHORT:
            exact = problem.ours(calls, kernel=kernel, tol=1e-5)[0]
            objective, seconds, sweeps = problem.ours(calls, kernel=kernel)
            print(f"sweeps a call over {calls}, {kind}, {size}\tat most 12, within 0.1%\t"
                  f"{sweeps:.1f}, within {100 * (objective / exact - 1):.3f}%", flush=True)
        for iterations in (4, 6, 9, 13, 19, 28, 42, 63, 95) if library else ():
            theirs, time_taken = problem.solve(fgp(library, iterations))
            if (reached := theirs <= max(objective, SLACK * exact)) or iterations == 95:
                print(f"FGP_TV's time over ours, {kind}, {size}\tat least 30\t"
                      f"{'' if reached else 'over '}{time_taken / seconds:.0f}, "
                      f"at {iterations} iterations", flush=True)
                break


def ranks(kernel: str) -> None:
    from mpi4py import MPI

    comm, x = MPI.COMM_WORLD, phantom((256, 256, 256))
    slab = np.array_split(x, comm.size)[comm.rank]
    together = call_seconds(slab, 7, 9, kernel=kernel, comm=comm)
    if comm.rank == 0:
        alone = call_seconds(x, 7, 9, kernel=kernel)
        print(f"two ranks against one, 256 x 256 x 256\tat least 1.7\t{alone / together:.2f}")


def main(kernel: str, library: str = "") -> None:
    if library == "ranks":
        ranks(kernel)
        return
    for shape in (512, 512), (128, 128, 128):
        measure(shape, kernel, library)


if __name__ == "__main__":
    main(*sys.argv[1:])
