"""The proximal step, in one process."""

import copy
import doctest
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from conftest import close, same, scene

import rofdd


def step(x, weight=0.1, **keywords):
    return rofdd.TV(x.shape, x.dtype, **keywords).prox(x, weight)


def test_the_example_runs():
    test = doctest.DocTestFinder().find(rofdd.TV)[0]
    assert test.examples and not doctest.DocTestRunner().run(test).failed


@pytest.mark.parametrize("shape", [(200,), (30, 40), (9, 20, 21)])
@pytest.mark.parametrize("options", [{}, {"tv": "anisotropic"}, {"huber": 0.05}, {"curvature": 1}])
def test_it_is_within_its_bound_of_denoise(shape, options):
    x = scene(*shape)
    if len(shape) > 1:
        options = {**options, "spacing": (2, 1.5, 1)[-len(shape):]}
    exact, r = rofdd.denoise(x, weight=0.05, tol=1e-6, full_output=True, **options)
    tv = rofdd.TV(shape, "float64", **options)
    error = np.sqrt(np.mean((tv.prox(x, 0.05) - exact) ** 2))
    assert error <= tv.result.rms_bound + r.rms_bound < 0.1 * np.std(x - exact)


def test_the_value():
    u, w = scene(20, 30), scene(20, 30, seed=2) ** 2
    lengths = np.hypot(np.diff(u, axis=0, append=u[-1:]), np.diff(u, axis=1, append=u[:, -1:]))
    assert rofdd.TV(u.shape, u.dtype, upper=0)(u) == pytest.approx(lengths.sum())
    assert rofdd.TV(u.shape, u.dtype, weights=w)(u.ravel()) == pytest.approx((w * lengths).sum())


def test_bounds_and_weights(image):
    same(step(image, 0, lower=0.25, upper=0.5), image.clip(0.25, 0.5))
    u = step(image, lower=0.375, upper=0.625)
    assert (u.min(), u.max()) == (0.375, 0.625)
    u = step(image, weights=np.indices(image.shape)[0] >= 30)
    close(u[:30], image[:30], 1e-6)
    assert np.std(u[30:] - image[30:]) > 0.05


def test_it_starts_warm_until_reset(image):
    tv = rofdd.TV(image.shape)
    assert tv.result is None
    first, cold = tv.prox(image, 0.2), tv.result
    for weight in np.linspace(0.2, 0.201, 4):
        tv.prox(image, weight)
    assert 2 * tv.result.iterations < cold.iterations
    tv.reset()
    same(tv.prox(image, 0.2), first)
    assert tv.result == cold


@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("dtype", ["f4", "c8", "c16"])
def test_channels_and_parts_are_each_on_their_own(axis, dtype):
    x = (scene(3, 12, 20) + (1j * scene(3, 12, 20, seed=2) if dtype != "f4" else 0)).astype(dtype)
    want = np.stack([step(c.real) + (1j * step(c.imag) if dtype != "f4" else 0) for c in x])
    x, want = (np.moveaxis(a, 0, axis) for a in (x, want))
    for given in x, x.copy(), x.ravel():
        tv = rofdd.TV(x.shape, dtype, channel_axis=axis)
        same(tv.prox(given, 0.1), want.reshape(given.shape))


def test_any_layout_gives_the_same_and_allocates_no_array(image):
    want, tv = step(image), rofdd.TV(image.shape)
    strided = np.repeat(image.ravel(), 2)[::2]
    for x in image.copy(), np.asfortranarray(image), image.astype(">f4"), strided:
        tv.prox(x, 0.3)
        tv.reset()
        tracemalloc.start()
        assert tv.prox(x, 0.1, out=x) is x
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < image.nbytes / 4 and np.array_equal(x.ravel(), want.ravel())


def test_x_keeps_its_precision():
    x, tv = scene(20, 30), rofdd.TV((20, 30))
    same(tv.prox(x, 0.1), step(x))
    same(tv.prox((x * 99).astype("u1"), 9), step((x * 99).astype("u1").astype("f4"), 9))


@pytest.mark.parametrize("keywords, text", [
    (dict(lower=1, upper=0), "lower bound"),
    (dict(lower=np.nan), "lower bound"),
    (dict(weights=-np.ones((4, 5))), "weight is -1"),
    (dict(weights=np.ones((5, 4))), "shape"),
    (dict(curvature="auto"), "estimates nothing"),
    (dict(curvature=2), "curvature"),
    (dict(spacing=(1, 2, 3)), "each of 2 axes"),
    (dict(tol=0), "max_iter"),
    (dict(dtype="u1"), "float32"),
    (dict(channel_axis=2), "2 axes"),
    (dict(shape=(0, 5)), "no pixels"),
    (dict(shape=(2, 2, 2, 2)), "one to three"),
])
def test_bad_settings(keywords, text):
    with pytest.raises(ValueError, match=text):
        rofdd.TV(**{"shape": (4, 5), **keywords})


def test_a_bad_call_changes_nothing(image):
    tv, out, holed = rofdd.TV(image.shape), np.ones_like(image), image.copy()
    holed[40, 50] = np.nan
    for x, weight, to in [
        (holed, 0.1, out), (holed, 0, out), (image.T, 0.1, out), (image, -1, out),
        (image, np.nan, out), (np.ma.masked_invalid(holed), 0.1, out), (image, 0.1, out[1:]),
        (image, 0.1, out.astype("f8")), (image, 0.1, np.broadcast_to(out, out.shape)),
    ]:
        with pytest.raises(ValueError):
            tv.prox(x, weight, out=to)
    assert (out == 1).all() and tv.result is None
    same(tv.prox(image, 0.1), step(image))


def test_a_short_step_warns(image):
    tv = rofdd.TV(image.shape, max_iter=2)
    with pytest.warns(rofdd.ConvergenceWarning, match="raise max_iter") as caught:
        tv.prox(image, 1)
    assert (caught[0].filename, tv.result.status) == (__file__, "iteration_limit")


def test_a_copy_starts_afresh(image):
    tv = rofdd.TV(image.shape, lower=0.3, weights=image**2, curvature=0.5)
    want = tv.prox(image, 0.1)
    for other in copy.copy(tv), copy.deepcopy(tv), pickle.loads(pickle.dumps(tv)):
        same(other.prox(image, 0.1), want)


def test_threads_take_turns(image):
    tv, x = rofdd.TV(image.shape), np.asfortranarray(image)
    with ThreadPoolExecutor(4) as pool:
        for i, u in enumerate(pool.map(lambda i: tv.prox(x + i, 0.1), range(12))):
            close(u - i, step(image), 0.05)


def test_a_fork_starts_afresh_and_memory_is_freed(script):
    script("""
        tv = rofdd.TV(f.shape)
        want = tv.prox(f, 0.05)
        if not os.fork():
            os._exit(not np.array_equal(tv.prox(f, 0.05), want))
        assert os.wait()[1] == 0

        def pages():
            with open("/proc/self/statm") as file:
                return int(file.read().split()[1])
        before = pages()
        for _ in range(40):
            rofdd.TV(f.shape).prox(f, 0)
        assert (pages() - before) * os.sysconf("SC_PAGESIZE") < 40 * f.nbytes
    """)
