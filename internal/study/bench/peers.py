"""Runs another project's TV denoiser once, and prints the seconds that it took.

Usage: peers.py PROGRAM IN OUT SLICES ROWS COLUMNS ALPHA ITERATIONS [LIBRARY]
IN and OUT are raw float32. Only the call itself is timed.
"""

import ctypes
import sys
import time
from typing import Callable

import numpy as np
import numpy.typing as npt

Image = npt.NDArray[np.float32]
Denoiser = Callable[[Image, float, int], Image]


def scikit_image() -> Denoiser:
    from skimage.restoration import denoise_tv_chambolle

    def run(f: Image, weight: float, iterations: int) -> Image:
        # The third and fourth arguments are the tolerance and the iterations.
        u: Image = denoise_tv_chambolle(f, weight, 0, iterations)
        return u

    return run


def ccpi(library: str, program: str) -> Denoiser:
    loaded = ctypes.CDLL(library)
    real = ctypes.c_float

    def run(f: Image, weight: float, iterations: int) -> Image:
        u, info = np.zeros_like(f), np.zeros(2, np.float32)
        pointers = [ctypes.c_void_p(a.ctypes.data) for a in (f, u, info)]
        tolerance, bound, isotropic, signed = real(0), real(4 * f.ndim), 0, 0
        calls: dict[str, tuple[str, tuple[object, ...]]] = {
            "FGP_TV": ("TV_FGP_CPU_main", (iterations, tolerance, isotropic, signed)),
            "PD_TV": ("PDTV_CPU_main", (iterations, tolerance, bound, isotropic, signed)),
            # The toolkit's usual weights of the two orders, and its Lipschitz constant.
            "TGV": ("TGV_main", (real(1), real(2), iterations, real(12), tolerance)),
        }
        name, settings = calls[program]
        loaded[name](*pointers, real(weight), *settings,
                     f.shape[-1], f.shape[-2], f.shape[0] if f.ndim == 3 else 1)
        return u

    return run


def main(program: str, source: str, target: str, slices: str, rows: str, columns: str,
         alpha: str, iterations: str, library: str = "") -> None:
    run = ccpi(library, program) if library else scikit_image()
    f = np.fromfile(source, np.float32).reshape(int(slices), int(rows), int(columns))
    f = f[0] if len(f) == 1 else f
    began = time.perf_counter()
    u = run(f, 1 / float(alpha), int(iterations))
    print(time.perf_counter() - began)
    u.astype(np.float32).tofile(target)


if __name__ == "__main__":
    main(*sys.argv[1:])
