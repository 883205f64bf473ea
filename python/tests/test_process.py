"""Threads, forks, signals and limits. No test is timed: work that is not broken off never ends."""

from concurrent.futures import ThreadPoolExecutor

import dask.array
import numpy as np
import pytest
from conftest import same, scene

import rofdd


def test_threads_get_their_own_results():
    jobs = [(scene(60 + k, 80, seed=k), 2 + k) for k in range(24)]
    with ThreadPoolExecutor(8) as pool:
        for (f, alpha), u in zip(jobs, pool.map(lambda j: rofdd.denoise(j[0], alpha=j[1]), jobs)):
            same(u, rofdd.denoise(f, alpha=alpha))


def test_dask():
    f = scene(12, 60, 70)
    lazy = dask.array.from_array(f, (2, 60, 70))
    u = lazy.map_blocks(rofdd.denoise, channel_axis=0).compute(scheduler="threads", num_workers=4)
    same(u, rofdd.denoise(f, channel_axis=0))


def test_it_needs_only_numpy_and_the_c_library(script):
    script("""
        rofdd.denoise(f), rofdd.denoise_tv_chambolle(f)
        assert not {"skimage", "scipy", "typing_extensions"} & set(sys.modules)
        assert not [line for line in open("/proc/self/maps") if "gdal" in line or "libmpi" in line]
    """)


@pytest.mark.parametrize("options", [
    "", "method='fista'", "method='fpj', local_iters=2**31 - 1",
    "method='pj', local='alm', local_iters=2**31 - 1", "memory='24M'",
])
def test_ctrl_c_from_a_thread_that_needs_the_gil(script, options):
    script(f"""
        import signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        expected = rofdd.denoise(f, alpha=9)
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            rofdd.denoise(np.tile(f, (4, 4)), alpha=1, tol=0, max_iter=2**31 - 1, {options})
        except KeyboardInterrupt:
            sys.exit(0 if (rofdd.denoise(f, alpha=9) == expected).all() else "other pixels")
        sys.exit("not interrupted")
    """)


def test_the_process_ends_while_a_daemon_solves(script):
    script("""
        import threading
        begun = threading.Event()
        options = dict(alpha=1, tol=0, max_iter=2**31 - 1, progress=lambda _: begun.set())
        threading.Thread(target=rofdd.denoise, args=[f], kwargs=options, daemon=True).start()
        begun.wait()
    """)


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_workers_after_the_parent_has_used_it(script, method):
    script(f"""
        import multiprocessing
        if __name__ == "__main__":
            expected = rofdd.denoise(f, sigma=0.1)
            from functools import partial
            with multiprocessing.get_context("{method}").Pool(2, maxtasksperchild=2) as pool:
                for u in pool.map(partial(rofdd.denoise, sigma=0.1), [f] * 6, 1):
                    assert (u == expected).all()
            assert (rofdd.denoise(f, sigma=0.1) == expected).all()
    """)


def test_forks_of_forks_while_a_thread_solves(script):
    script("""
        import threading, warnings
        warnings.simplefilter("ignore", DeprecationWarning)
        expected = rofdd.denoise(f, alpha=9)

        def busy():
            while True:
                rofdd.denoise(f, sigma=0.1)

        def descend(depth):
            assert (rofdd.denoise(f, alpha=9) == expected).all()
            threading.Thread(target=busy, daemon=True).start()
            for _ in range(2 if depth else 0):
                child = os.fork()
                if not child:
                    descend(depth - 1)
                    os._exit(0)
                assert os.waitpid(child, 0)[1] == 0

        descend(3)
    """)


def test_a_child_cannot_wait_for_its_parents_call(script):
    script("""
        import warnings
        warnings.simplefilter("ignore", DeprecationWarning)
        children = []
        try:
            rofdd.denoise(f, alpha=2, progress=lambda _: children or children.append(os.fork()))
        except RuntimeError as error:
            os._exit(children != [0] or "forked" not in str(error))
        assert os.waitpid(children[0], 0)[1] == 0
    """)


def test_more_than_the_memory_is_refused_before_it_is_taken():
    huge = np.lib.stride_tricks.as_strided(np.zeros(1, np.uint8), (2**20, 2**20), (0, 0))
    for alpha in (5, None):
        with pytest.raises(MemoryError, match="scratch"):
            rofdd.denoise(huge, out=huge, alpha=alpha, sigma=None if alpha else 1)


def test_the_limit_on_open_files_stays(script):
    script("""
        import resource
        limit = 200, resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, limit)
        rofdd.denoise(f)
        assert resource.getrlimit(resource.RLIMIT_NOFILE) == limit
    """)


@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
@pytest.mark.parametrize("before, room", [("", 100), ("", 500), ("rofdd.denoise(f)", 500)])
def test_a_limit_on_addresses(script, before, room, limit):
    script(f"""
        import resource
        {before}
        large = np.tile(f, (20, 20))
        taken = int(open("/proc/self/statm").read().split()[{5 * ("DATA" in limit)}])
        taken *= resource.getpagesize()
        resource.setrlimit(resource.{limit}, (taken + ({room} << 20), resource.RLIM_INFINITY))
        try:
            rofdd.denoise(large, out=large, alpha=9)
            sys.exit("it fitted")
        except MemoryError:
            resource.setrlimit(resource.{limit}, (resource.RLIM_INFINITY,) * 2)
            rofdd.denoise(f)
    """)


def test_a_mapped_file_that_was_cut_short(script, tmp_path):
    script(f"""
        f.tofile(path := "{tmp_path}/f")
        mapped = np.memmap(path, f.dtype, "r", shape=f.shape)
        os.truncate(path, 4096)
        try:
            rofdd.denoise(mapped)
            sys.exit("it was read")
        except ValueError as error:
            assert "mapped" in str(error)
    """)


def test_calls_leave_nothing_behind(script):
    script("""
        def held(calls):
            for _ in range(calls):
                rofdd.denoise(f, alpha=30, threads=2)
            pages = int(open("/proc/self/statm").read().split()[1])
            return pages * os.sysconf("SC_PAGESIZE"), len(os.listdir("/proc/self/fd"))
        before, after = held(50), held(300)
        assert after[0] - before[0] < 100 * f.nbytes and after[1] == before[1], (before, after)
    """)
