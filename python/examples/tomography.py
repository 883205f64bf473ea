"""Reconstructs a phantom from 40 noisy projections, by FISTA with scikit-image's projector."""

from typing import Any

import numpy as np
from skimage.data import shepp_logan_phantom
from skimage.transform import iradon, radon, resize

import rofdd

SIDE, WEIGHT = 96, 2.0
ANGLES = np.linspace(0, 180, 40, endpoint=False)
truth = resize(shepp_logan_phantom(), (SIDE, SIDE), anti_aliasing=True)
sinogram = radon(truth, ANGLES) + np.random.default_rng(1).normal(0, 0.5, (SIDE, len(ANGLES)))


def gradient(u: Any) -> Any:
    """That of |radon(u) - sinogram|^2 / 2. Unfiltered, iradon is the adjoint up to a factor."""
    back = iradon(radon(u, ANGLES) - sinogram, ANGLES, filter_name=None)
    return back * 2 * len(ANGLES) / np.pi


y, x = np.indices(truth.shape) - SIDE // 2
seen = np.hypot(y, x) <= SIDE // 2  # the projector takes only a disc
step = 1 / (SIDE * len(ANGLES))
tv = rofdd.TV(truth.shape, dtype="float64", lower=0)
u, ahead = np.zeros_like(truth), np.zeros_like(truth)
for k in range(50):
    last, u = u, tv.prox(ahead - step * gradient(ahead), step * WEIGHT) * seen
    ahead = u + k / (k + 3) * (u - last)

for name, image in ("filtered back-projection", iradon(sinogram, ANGLES)), ("total variation", u):
    print(f"{name}: {-10 * np.log10(np.mean((image - truth) ** 2)):.1f} dB")
