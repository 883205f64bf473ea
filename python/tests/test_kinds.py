"""Arrays with names, units, times or chunks."""

import tracemalloc

import astropy.units as units
import dask.array
import h5py
import netCDF4
import numpy as np
import pytest
import xarray
import zarr
from astropy.utils.masked import Masked
from conftest import close, same, scene

import rofdd

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("names, axes", [
    ("time y x", "TYX"), ("lat lon band", "YXC"), ("x y z", "XYZ"), ("a b c0", "ZYX"),
    ("time depth lon", "TYX"), ("time band Y X", "TCYX"), ("time channel", "XC"),
])
def test_a_data_array_comes_back_and_names_its_axes(names, axes):
    f = scene(*(5, 20, 24, 22)[-len(axes):])
    first = names.split()[0]
    array = xarray.DataArray(f, {first: np.arange(len(f)) * 2}, names.split(), "rain", {"a": 1})
    u = rofdd.denoise(array, alpha=8, keep_type=True)
    assert u.identical(array.copy(data=rofdd.denoise(f, alpha=8, axes=axes)))
    assert (u != array).mean() > 0.9


def test_names_that_are_not_followed_warn_and_those_that_say_too_little_are_refused():
    f = scene(5, 20, 24)
    with pytest.warns(UserWarning, match="along 'time' too; pass keep_type"):
        u = rofdd.denoise(xarray.DataArray(f, dims=["time", "y", "x"]))
    assert type(u) is np.ndarray
    same(u, rofdd.denoise(f))
    with pytest.raises(ValueError, match="give axes"):
        rofdd.denoise(xarray.DataArray(f, dims=["member", "y", "x"]), keep_type=True)


def test_a_quantity_keeps_its_unit_and_converts_those_of_options(image):
    f = image.astype(float) * units.Jy
    expected = rofdd.denoise(f.value, sigma=0.125, spacing=(2, 1))
    sides = 2 * units.m, 100 * units.cm
    u = rofdd.denoise(f, sigma=125 * units.mJy, spacing=sides, keep_type=True)
    assert u.unit == units.Jy and type(rofdd.denoise(f)) is np.ndarray
    same(u.value, expected)
    with pytest.raises(ValueError, match="input's unit"):
        rofdd.denoise(f, out=f.to(units.mJy))


def test_astropys_masks_are_holes(image):
    u = rofdd.denoise(Masked(image * units.K, image > 0.9), keep_type=True)
    same(u.mask, image > 0.9)
    same(u.unmasked.to_value(units.K), rofdd.denoise(np.ma.masked_greater(image, 0.9)).data)


def test_times_in_place_with_a_mask_and_progress():
    f = np.ma.masked_greater(scene(3, 2, 6, 20, 24), 0.95)
    parts = [rofdd.denoise(part, alpha=8, channel_axis=0, full_output=True) for part in f]
    seen = []
    _, results = rofdd.denoise(
        f, alpha=8, axes="TCZYX", out=f, progress=seen.append, full_output=True
    )
    same(f.data, np.stack([u.data for u, _ in parts]))
    assert [r.rms_bound for r in results] == [max(r[c].rms_bound for _, r in parts) for c in (0, 1)]
    fractions = [p.fraction for p in seen]
    assert fractions == sorted(fractions) and fractions[-1] == 1 and seen[-1].channel == 1


def test_letters_of_length_one_may_be_left_out():
    f = scene(5, 20, 24)
    same(rofdd.denoise(f[:, None], axes="TYX")[:, 0], rofdd.denoise(f, dims=2))


@pytest.mark.parametrize("kind", ["h5py", "zarr", "dask", "xarray", "float16 map"])
def test_a_lazy_array_is_never_held_whole(kind, tmp_path):
    f = np.tile(scene(1, 500, 500), (24, 1, 1)).astype("f2" if "16" in kind else "f4")
    f += np.linspace(0, 1, len(f), dtype=f.dtype)[:, None, None]
    options = {"alpha": 8, "tol": 0, "max_iter": 1, "dims": 2}
    with h5py.File(tmp_path / "a.h5", "w") as file:
        source = file.create_dataset("in", data=f, chunks=(5, 128, 128))
        out = file.create_dataset("out", f.shape, f.dtype)
        if kind == "zarr":
            source = out = zarr.array(f, chunks=(5, 128, 128), store=str(tmp_path / "z"))
        elif kind == "float16 map":
            np.save(tmp_path / "a.npy", f)
            source = out = np.load(tmp_path / "a.npy", mmap_mode="r+")
        elif kind != "h5py":
            source = dask.array.from_array(source, chunks=(5, 256, 256))
            source = xarray.DataArray(source) if kind == "xarray" else source
        tracemalloc.start()
        u = rofdd.denoise(source, out=out, memory="32M", scratch=tmp_path / "s", **options)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert u is out and peak < f.nbytes / 2 and not list((tmp_path / "s").iterdir())
        assert np.array_equal(out[:], rofdd.denoise(f, **options))


def test_packed_and_masked_variables_of_netcdf(image, tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        sides = [file.createDimension(name, n) for name, n in zip("yx", image.shape)]
        source, out = (file.createVariable(name, "i2", sides) for name in "ab")
        source.scale_factor = out.scale_factor = 0.001
        source[:] = np.ma.masked_greater(image, 0.9)
        rofdd.denoise(source, out=out, memory="32M")
        same(out[:].mask, image > 0.9)
        close(out[:].compressed(), rofdd.denoise(source[:]).compressed(), atol=0.00051)


def test_a_lazy_output_is_tried_before_the_solve(image, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["a"] = image
    with h5py.File(tmp_path / "a.h5") as file:
        with pytest.raises(ValueError, match="open it for writing"):
            rofdd.denoise(image, out=file["a"], progress=lambda _: 1 / 0)
        with pytest.raises(ValueError, match="another folder with scratch"):
            rofdd.denoise(file["a"], out=image, memory="32M", scratch=tmp_path / "a.h5")
