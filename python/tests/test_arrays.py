"""Any array goes in, and only the output changes."""

import dask.array
import numpy as np
import pytest
from conftest import close, same, scene, whole

import rofdd

TYPES = "u1 i1 u2 i2 u4 i4 u8 i8 f2 f4 f8 g".split()


def smooth(array, **keywords):
    return rofdd.denoise(array, alpha=8, **keywords)


def unaligned(f):
    room = np.zeros(f.nbytes + 1, np.uint8)[1:].view(f.dtype).reshape(f.shape)
    room[...] = f
    return room


def field(f):
    records = np.zeros(f.shape, [("flag", "u1"), ("value", f.dtype)])
    records["value"] = f
    return records["value"]


LAYOUTS = {
    "fortran": np.asfortranarray,
    "reversed": lambda f: np.flip(np.flip(f).copy()),
    "spaced": lambda f: f.repeat(3, -1)[..., ::3],
    "swapped": lambda f: f.astype(f.dtype.newbyteorder()),
    "unaligned": unaligned,
    "field": field,
}


def test_a_step_shrinks_by_what_theory_says():
    u = rofdd.denoise(np.repeat([0.0, 1.0], 10), alpha=2, tol=1e-10)
    close(u, np.repeat([0.05, 0.95], 10), atol=1e-5)


@pytest.mark.parametrize("dtype", TYPES)
def test_a_type_keeps_its_units(dtype):
    f = whole(scene(40, 50), dtype)
    scale = 1 if f.dtype.kind == "f" else min(np.iinfo(dtype).max, 2**50)
    u, expected = smooth(f, scale=scale), smooth(f.astype(float) / scale, tol=1e-7)
    assert u.dtype == f.dtype
    assert np.sqrt(np.mean((u / scale - expected) ** 2)) < 2e-3 + 0.3 / scale * (scale > 1)


def test_bool_is_zero_and_one():
    f = scene(40, 50, noise=0.15) > 0.6
    same(rofdd.denoise(f, alpha=1), rofdd.denoise(f, alpha=1, dtype=float) > 0.5)
    assert (rofdd.denoise(f, alpha=1) != f).sum() > 100


@pytest.mark.parametrize("layout", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.parametrize("dtype", "u1 i2 u8 f2 f4 f8".split())
@pytest.mark.parametrize("shape", [(200,), (30, 41), (9, 14, 17)], ids=str)
def test_layout_changes_nothing(shape, dtype, layout):
    f = whole(scene(*shape), dtype)
    scale = 2**50 if dtype == "u8" else None
    expected, source, target = smooth(f, scale=scale), layout(f), layout(np.zeros_like(f))
    source.flags.writeable = False
    assert smooth(source, scale=scale).dtype == source.dtype
    assert smooth(source, out=target, scale=scale) is target
    same(target.astype(dtype), expected)
    same(source.astype(dtype), f)


def test_lists_and_broadcasts(image):
    same(smooth(image.tolist()), smooth(image.astype(float)))
    rows = np.broadcast_to(image[0], image.shape)
    same(smooth(rows), smooth(rows.copy()))


@pytest.mark.parametrize("shape", [(1,), (1, 1), (1, 1, 1), (7, 1), (5, 1, 1), (2, 1, 3)], ids=str)
@pytest.mark.filterwarnings("ignore:the array is unchanged")
def test_slender_shapes(shape):
    f = scene(*shape)
    close(smooth(f, tol=1e-9).squeeze(), smooth(
        np.atleast_1d(f.squeeze()), tol=1e-9).squeeze(), atol=1e-4)
    assert rofdd.denoise(f).shape == shape


@pytest.mark.parametrize("axis", [0, 1, -1])
@pytest.mark.parametrize("shape", [(300,), (40, 50), (12, 20, 25)], ids=str)
def test_channels_are_separate_problems(shape, axis):
    channels = [scene(*shape, noise=0.03 * k, seed=k) for k in (1, 2, 3)]
    u, results = rofdd.denoise(np.stack(channels, axis), channel_axis=axis, full_output=True)
    alone = [rofdd.denoise(f, full_output=True) for f in channels]
    same(u, np.stack([pair[0] for pair in alone], axis))
    assert results == [pair[1] for pair in alone]


def test_memory_maps(image, tmp_path):
    np.save(tmp_path / "in.npy", image)
    out = np.lib.format.open_memmap(tmp_path / "out.npy", "w+", image.dtype, image.shape)
    smooth(np.load(tmp_path / "in.npy", mmap_mode="r"), out=out).flush()
    same(np.load(tmp_path / "out.npy"), smooth(image))


@pytest.mark.parametrize("options", [
    {}, {"noise": "speckle"}, {"noise": "impulse"}, {"noise": "poisson"},
    {"channel_axis": 0}, {"channel_axis": 0, "joint": True}, {"dims": 2}, {"threads": 4},
], ids=str)
@pytest.mark.filterwarnings("ignore:.*looks like colours")
def test_in_place(options):
    f = np.stack([abs(scene(70, 80, seed=k)) for k in range(3)])
    f[:, 9, 9] = np.inf
    expected = rofdd.denoise(f, **options)
    assert rofdd.denoise(f, out=f, **options) is f
    same(f, expected)


@pytest.mark.parametrize("view", [lambda f: f[1:], lambda f: f[-2::-1]])
def test_an_output_that_overlaps_the_input(view):
    f = scene(4, 30, 40)
    expected = smooth(f[:-1], channel_axis=0)
    same(smooth(f[:-1], channel_axis=0, out=view(f)), expected)


def test_holes_stay_and_do_not_spread(image):
    image[:, 40], image[3, 40], image[4, 40] = np.nan, np.inf, -np.inf
    u = smooth(image, tol=0, max_iter=60)
    same(u[:, 40], image[:, 40])
    close(u[:, :40], smooth(image[:, :40], tol=0, max_iter=60), atol=1e-3)
    assert np.isnan(smooth(np.full((5, 5), np.nan))).all()


@pytest.mark.parametrize("dtype", ["u1", "f2", "f4"])
@pytest.mark.parametrize("result", [None, "f8"])
def test_masked_values_are_holes(dtype, result):
    f, mask = whole(scene(50, 60), dtype), np.random.default_rng(2).random((50, 60)) < 0.1
    masked = np.ma.MaskedArray(f, mask, fill_value=7)
    u = smooth(masked, dtype=result)
    expected = smooth(np.where(mask, np.nan, f.astype(float)), scale=255 if dtype == "u1" else 1)
    same(u.mask, mask)
    np.testing.assert_array_equal(u.data[mask], f[mask])
    close(u.compressed(), expected[~mask], atol=0.5 if dtype == "u1" else 1e-3)
    assert not np.shares_memory(u.mask, masked.mask) and (result or u.fill_value == 7)


def test_a_masked_output_takes_the_mask(image):
    masked, out = np.ma.masked_greater(image, 0.9), np.ma.masked_less(image, 0.2)
    assert smooth(masked, out=out) is out
    same(out.mask, masked.mask)
    same(out.data, smooth(masked).data)


def test_nodata_stays_and_is_never_made():
    f = whole(scene(50, 60), "u1")
    u = smooth(f, nodata=128)
    same(u == 128, f == 128)
    assert ((smooth(np.ma.masked_equal(f, 128)).data == 128) & (f != 128)).any()


def test_tiles_give_the_pixels_of_memory(tmp_path):
    f = scene(1500, 1500).astype(np.float32)
    u, result = smooth(f, memory="24M", scratch=tmp_path / "new", full_output=True)
    same(u, smooth(f, tol=0, max_iter=result.iterations))
    assert not list((tmp_path / "new").iterdir())
    same(smooth(f, out=f, memory=24 << 20), u)


def test_masks_come_through_lists_and_dask_and_only_from_masked_arrays(image):
    m = np.ma.masked_equal(np.where(image > 0.9, -9999, image), -9999)
    for source in [m, m], dask.array.from_array(np.ma.stack([m, m])):
        u = smooth(source, channel_axis=0)
        same(u.mask[1], m.mask)
        same(u.data[1], smooth(m).data)

    class Table(list):
        _data = _mask = "a column"

    same(smooth(Table(image)), smooth(image))


def test_masks_of_awkward_outputs(image):
    m = np.ma.masked_greater(image, 0.9)
    expected, hard = smooth(m), np.ma.masked_less(image, 0.3).harden_mask()
    for out in hard, np.ma.zeros(m.shape, m.dtype), m[::-1]:
        same(smooth(m, out=out).mask, expected.mask)
        same(out.data, expected.data)


def test_a_mask_marks_what_an_integer_cannot(image):
    m = np.ma.masked_invalid(np.where(image > 0.9, np.nan, image) * 1000)
    u = smooth(m, scale=1000, dtype="i2")
    same(u.mask, m.mask)
    same(u.compressed(), smooth(m, scale=1000, dtype=float).compressed().round().astype("i2"))


def test_nodata_in_half_precision():
    f = (scene(64, 64) * 20 + 2042).astype("f2")
    same(rofdd.denoise(f, nodata=2052, alpha=0.3) == 2052, f == 2052)
    f[5, 5] = -9999
    same(smooth(f, nodata=-9999), smooth(f, nodata=float(f[5, 5])))


@pytest.mark.parametrize("memory", [None, "8M"])
def test_a_signal_that_is_read_in_spans(memory):
    f = np.tile(scene(1040).astype("f4"), 2100)
    u = smooth(f, tol=0, max_iter=8, memory=memory, threads=1).reshape(-1, 1040)
    close(u[1:-1], np.tile(u[1], (2098, 1)), atol=1e-6)
    assert np.std(np.diff(u[1])) < np.std(np.diff(f)) * 0.7


def test_axes_of_length_one_do_not_count():
    f = np.random.default_rng(1).random((5, 16, 20))
    same(smooth(f[None, :, None, :, :, None]), smooth(f)[None, :, None, :, :, None])
