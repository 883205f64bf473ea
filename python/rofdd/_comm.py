"""The ranks of an mpi4py communicator, as the library takes them."""

from __future__ import annotations

import ctypes
import math
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import CFUNCTYPE, c_int, c_size_t, c_void_p
from typing import Any

_Transfer = CFUNCTYPE(None, c_void_p, c_int, c_void_p, c_int)
_Wait = CFUNCTYPE(None, c_void_p)
_Sum = CFUNCTYPE(None, c_void_p, c_void_p, c_int)


class Functions(ctypes.Structure):
    _fields_ = [
        ("rank", c_int), ("size", c_int), ("held", c_size_t), ("context", c_void_p),
        ("send", _Transfer), ("receive", _Transfer), ("wait", _Wait), ("sum", _Sum),
    ]


class Ranks:
    """A copy of a communicator, whose messages cannot meet the caller's."""

    def __init__(self, comm: Any) -> None:
        mpi: Any = sys.modules.get("mpi4py.MPI")  # whoever has a communicator has imported it
        if mpi is None or not isinstance(comm, mpi.Intracomm):
            raise TypeError(f"comm is a {type(comm).__name__}; it must be an Intracomm of mpi4py")
        if comm == mpi.COMM_NULL:
            raise ValueError("comm is COMM_NULL; call only on the ranks of a communicator")
        self._mpi = mpi
        self._comm = comm.Dup()
        self._at, self._layer, self._vote = 0, "", (c_int * 1)()
        self.parted = False  # the last meeting raised on all ranks

    def free(self) -> None:
        if self._comm and not self._mpi.Is_finalized():
            self._comm.Free()

    def all(self, condition: bool) -> bool:
        self._vote[0] = condition
        self._comm.Allreduce(self._mpi.IN_PLACE, (self._vote, self._mpi.INT), self._mpi.MIN)
        return bool(self._vote[0])

    def meet(self, fact: Any, error: BaseException | None = None) -> list[Any]:
        """Returns the fact of each rank, or raises on all if one has an error."""
        told = None
        if error is not None:
            kinds = ValueError, TypeError, MemoryError
            told = next((k for k in kinds if isinstance(error, k)), RuntimeError), str(error)
        heard = self._comm.allgather((fact, told))
        self.parted = any(told for _, told in heard)
        if error is not None:
            raise error
        for rank, (_, told) in enumerate(heard):
            if told is not None:
                raise told[0](f"rank {rank}: {told[1]}")
        return [fact for fact, _ in heard]

    def expect(self, at: int, layer: str) -> None:
        """Notes which of the library's four axes is shared, and what must be alike on all ranks."""
        if at < 1:
            raise ValueError(
                "ranks share axis 0, so it must be the first of at most three that are smoothed "
                "along; give a view such as np.moveaxis(array, 0, 1), with channel_axis=1"
            )
        self._at, self._layer = at, layer

    def share(self, slab: tuple[int, ...], kind: str) -> tuple[tuple[int, ...], Functions]:
        """Takes channels, slices, rows and columns. Returns those of the whole, and this rank."""
        at, own = self._at, f"{kind} in layers of {self._layer}"
        heard = self.meet((own, slab[at]))
        for rank, (sides, _) in enumerate(heard):
            if sides != heard[0][0]:
                raise ValueError(
                    f"slabs may differ only along axis 0, but rank 0 has {heard[0][0]}, "
                    f"and rank {rank} has {sides}"
                )
        whole = (*slab[:at], sum(thickness for _, thickness in heard), *slab[at + 1:])
        length = next((side for side in whole[1:] if side > 1), 1)
        return whole, self._functions(length * math.prod(slab) // max(math.prod(whole), 1))

    def _functions(self, held: int) -> Functions:
        mpi, comm = self._mpi, self._comm
        memory = getattr(mpi, "buffer", None) or mpi.memory  # its name before mpi4py 4
        view, requests = memory.fromaddress, []

        def send(_: int, peer: int, data: int, size: int) -> None:
            requests.append(comm.Isend((view(data, size), mpi.BYTE), peer, 0))

        def receive(_: int, peer: int, data: int, size: int) -> None:
            requests.append(comm.Irecv((view(data, size), mpi.BYTE), peer, 0))

        def wait(_: int) -> None:
            mpi.Request.Waitall(requests)
            requests.clear()

        def add(_: int, values: int, count: int) -> None:
            comm.Allreduce(mpi.IN_PLACE, (view(values, 8 * count), mpi.INT64_T), mpi.SUM)

        def sure(function: Callable[..., None]) -> Callable[..., None]:
            def call(*arguments: int) -> None:
                try:
                    function(*arguments)
                except BaseException:  # the others would wait for this message for ever
                    traceback.print_exc()
                    comm.Abort(1)

            return call

        return Functions(
            comm.rank, comm.size, held, None,
            _Transfer(sure(send)), _Transfer(sure(receive)), _Wait(sure(wait)), _Sum(sure(add)),
        )


@contextmanager
def together(ranks: Ranks | None) -> Iterator[None]:
    """Ends in a meeting, so that a rank with an error finds the others there or in one before."""
    if ranks is None:
        yield
        return
    ranks.parted = False
    try:
        yield
    except BaseException as error:
        if not ranks.parted:
            ranks.meet(None, error)
        raise
    ranks.meet(None)


@contextmanager
def joined(comm: Any) -> Iterator[Ranks | None]:
    """Gives the ranks for one call."""
    ranks = None if comm is None else Ranks(comm)
    try:
        with together(ranks):
            yield ranks
    finally:
        if ranks is not None:
            ranks.free()
