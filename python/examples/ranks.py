"""Fills in a volume of which half is known, with a slab on each rank.

    mpirun -n 3 python3 ranks.py
"""

import numpy as np
from mpi4py import MPI

import rofdd

SIDE, WEIGHT = 48, 0.05
comm = MPI.COMM_WORLD
mine = np.array_split(np.arange(SIDE), comm.size)[comm.rank]  # any thickness will do
z, y, x = np.meshgrid(mine, np.arange(SIDE), np.arange(SIDE), indexing="ij")
truth = ((z - 24) ** 2 + (y - 24) ** 2 + (x - 24) ** 2 < 15**2).astype("float32")
known = (z * z + 7 * y * y + 3 * x * x + x * y + y * z) % 11 < 6

tv = rofdd.TV(truth.shape, lower=0, upper=1, comm=comm)
u = np.zeros_like(truth)
for _ in range(40):
    np.copyto(u, truth, where=known)  # a step down the gradient of the misfit
    tv.prox(u, WEIGHT, out=u)

penalty = tv(u)  # of the whole volume, so every rank asks
error = comm.allreduce(float(np.sum((u - truth) ** 2, dtype="float64"))) / SIDE**3
if comm.rank == 0:
    print(f"total variation {penalty:.0f}, {-10 * np.log10(error):.1f} dB")
