"""Writes seeded inputs with each format's own writer, and judges outputs with its own reader.

A description has the values, with NaN for holes, and whichever of these its file states: the kinds of the axes, each
axis's step and first coordinate in metres or seconds, and the unit of the values.
"""

import re
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import h5py
import mrcfile
import netCDF4
import nibabel
import numpy as np
import tifffile
import zarr
from astropy.io import fits
from osgeo import gdal

UNITS = {"m": 1, "mm": 1e-3, "um": 1e-6, "µm": 1e-6, "micron": 1e-6, "nm": 1e-9, "Angstrom": 1e-10, "s": 1, "sec": 1, "ms": 1e-3, "msec": 1e-3}
UNITS |= {"meter": 1, "millimeter": 1e-3, "micrometer": 1e-6, "nanometer": 1e-9, "angstrom": 1e-10, "second": 1, "millisecond": 1e-3}
KINDS = {"t": "T", "time": "T", "z": "Z", "y": "Y", "x": "X", "c": "C"}
MARK = -99


class Case:
    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.kinds = ["ZYX", "TYX", "TZYX", "YX"][seed % 4]
        self.shape = tuple(int(n) for n in rng.permutation([5, 6, 7, 9])[: len(self.kinds)])
        self.values = rng.integers(-90, 90, self.shape).astype(["i2", "f4", "i2", "f4", "i1"][seed % 5])
        self.length, self.time = rng.choice(["mm", "um"]), rng.choice(["s", "ms"])
        self.steps = {kind: float(rng.integers(2, 40)) / 8 for kind in self.kinds}
        self.origins = {kind: float(rng.integers(1, 99)) for kind in self.kinds}
        self.holed = self.values.copy()
        self.holed[..., :2, :3] = MARK

    def axes(self):
        for kind, n in zip(self.kinds, self.shape):
            yield kind, str(self.time if kind == "T" else self.length), self.origins[kind] + self.steps[kind] * np.arange(n)


def described(values, mark=None, axes=(), unit=None):
    """Each of the axes is its kind, its unit, its step and its first coordinate."""
    values = np.ma.filled(np.ma.asarray(values).astype("f8"), np.nan)
    facts = {"values": np.where(values == mark, np.nan, values), "unit": unit}
    for n, (kind, measure, step, first) in zip(values.shape, axes):
        if n > 1 and kind:
            facts["kind " + kind] = n
            if measure in UNITS and step:
                facts["step " + kind] = step * UNITS[measure]
                facts["origin " + kind] = (first or 0) * UNITS[measure] or None
    return facts


def along(name, unit, values):
    kind = KINDS.get(name.lower())
    return (kind, unit, values[1] - values[0], values[0]) if values is not None and len(values) > 1 else (kind, None, None, None)


def text(value):
    return value.decode() if isinstance(value, bytes) else value


def write_nc(path, c):
    with netCDF4.Dataset(path, "w") as f:
        for kind, unit, values in c.axes():
            f.createDimension(kind.lower(), len(values))
            f.createVariable(kind.lower(), "f8", kind.lower())[:] = values
            f[kind.lower()].setncatts({"units": unit, "axis": kind})
        f.createVariable("v", c.values.dtype, tuple(c.kinds.lower()), fill_value=MARK)[:] = c.holed
        f["v"].units = "K"


def read_nc(path):
    with netCDF4.Dataset(path) as f:
        v = max(f.variables.values(), key=lambda v: v.size)
        axes = [along(d, getattr(f[d], "units", None), f[d][:]) if d in f.variables else along(d, None, None) for d in v.dimensions]
        return described(v[:], None, axes, getattr(v, "units", None))


def write_h5(path, c):
    with h5py.File(path, "w") as f:
        f["v"] = c.holed
        f["v"].attrs.update(_FillValue=c.values.dtype.type(MARK), units="K")
        for dim, (kind, unit, values) in zip(f["v"].dims, c.axes()):
            scale = f.create_dataset(kind.lower(), data=values)
            scale.attrs["units"], dim.label = unit, kind.lower()
            scale.make_scale(kind.lower())
            dim.attach_scale(scale)


def read_h5(path):
    with h5py.File(path) as f:
        v = max((d for d in f.values() if isinstance(d, h5py.Dataset)), key=lambda d: d.size)
        axes = [along(d.label, text(d[0].attrs.get("units")), d[0][:]) if len(d) else along(d.label, None, None) for d in v.dims]
        return described(v[:], v.attrs.get("_FillValue"), axes, text(v.attrs.get("units")))


def write_zarr(path, c):
    g = zarr.open_group(path)
    for kind, unit, values in c.axes():
        g.array(kind.lower(), values, fill_value=None).attrs.update(_ARRAY_DIMENSIONS=[kind.lower()], units=unit)
    g.array("v", c.holed, fill_value=MARK).attrs.update(_ARRAY_DIMENSIONS=list(c.kinds.lower()), units="K")


def read_zarr(path):
    g = zarr.open(path, "r")
    v = max((a for _, a in g.arrays()), key=lambda a: a.size)
    if "multiscales" in g.attrs:
        scales = g.attrs["multiscales"][0]
        moves = {t["type"]: t[t["type"]] for t in scales["datasets"][0]["coordinateTransformations"]}
        places = zip(scales["axes"], moves["scale"], moves.get("translation", [0] * v.ndim))
        axes = [(KINDS.get(a["name"].lower()), a.get("unit"), step, first) for a, step, first in places]
    else:
        axes = [along(d, g[d].attrs.get("units"), g[d][:]) if d in g else along(d, None, None) for d in v.attrs["_ARRAY_DIMENSIONS"]]
    return described(v[:], v.attrs.get("_FillValue", v.fill_value), axes, v.attrs.get("units"))


def write_ome(path, c):
    keys = {kind: "TimeIncrement" if kind == "T" else "PhysicalSize" + kind for kind in c.kinds}
    facts = {keys[kind]: c.steps[kind] for kind in c.kinds} | {keys[kind] + "Unit": unit.replace("u", "µ") for kind, unit, _ in c.axes()}
    tifffile.imwrite(path, c.values, photometric="minisblack", metadata={"axes": c.kinds, **facts})


def write_tif(path, c):
    facts = {"axes": c.kinds, "unit": str(c.length), "spacing": c.steps.get("Z"), "finterval": c.steps.get("T")}
    facts = {key: value for key, value in facts.items() if value}
    tifffile.imwrite(path, c.values.astype("f4"), imagej=True, resolution=(1 / c.steps["X"], 1 / c.steps["Y"]), metadata=facts)


def read_geotiff(path):
    """The bands are labelled with their coordinates, as GDAL labels those of netCDF."""
    ds = gdal.Open(path)
    t, items, bands = ds.GetGeoTransform(can_return_null=True), ds.GetMetadata(), [ds.GetRasterBand(i + 1) for i in range(ds.RasterCount)]
    values, axes = ds.ReadAsArray(), []
    for name in "tz":
        if places := sorted({float(b.GetMetadata()[key]) for b in bands if (key := "NETCDF_DIM_" + name) in b.GetMetadata()}):
            axes.append((along(name, items.get(name + "#units"), places), len(places)))
    if bands[0].GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE"):
        values = values.view("i1")
    if axes or len(bands) > 1:
        axes = axes or [((None,) * 4, len(bands))]
        values = values.reshape(*(n for _, n in axes), *values.shape[-2:])
    y, x = (t[3] + t[5] * (np.arange(ds.RasterYSize) + 0.5), t[0] + t[1] * (np.arange(ds.RasterXSize) + 0.5)) if t else (None, None)
    if t and t[5] < 0:
        values, y = values[..., ::-1, :], y[::-1]
    axes = [axis for axis, _ in axes] + [along("y", items.get("y#units"), y), along("x", items.get("x#units"), x)]
    return described(values, bands[0].GetNoDataValue(), axes, bands[0].GetUnitType() or None)


def read_tif(path):
    with tifffile.TiffFile(path) as f:
        if not f.is_ome and not f.is_imagej and len(f.pages) == 1:
            return read_geotiff(path)
        series, tags, steps = f.series[0], f.pages[0].tags, {}
        if f.is_ome:
            p = ElementTree.fromstring(f.ome_metadata).find(".//{*}Pixels").attrib
            keys = {"T": ("TimeIncrement", "s")} | {kind: ("PhysicalSize" + kind, "µm") for kind in "ZYX"}
            steps = {kind: (p.get(key + "Unit", unit), float(p[key])) for kind, (key, unit) in keys.items() if key in p}
        elif f.is_imagej:
            m = f.imagej_metadata
            unit = m.get("unit", "").replace("\\u00B5", "µ")
            steps = {"T": (m.get("tunit", "s"), m.get("finterval")), "Z": (m.get("zunit", unit), m.get("spacing"))}
            steps |= {k: (unit, tags[k + "Resolution"].value[1] / tags[k + "Resolution"].value[0]) for k in "YX" if k + "Resolution" in tags}
        axes = [(kind if kind in "TZYX" else None, *steps.get(kind, (None, None)), None) for kind in series.axes]
        values = series.asarray()
        if series.axes.endswith("ZCYX"):
            values, axes[-4:-2] = values.swapaxes(-4, -3), axes[-3:-5:-1]
        if series.axes.endswith("S"):
            values, axes = np.moveaxis(values, -1, 0), axes[-1:] + axes[:-1]
        return described(values, float(tags["GDAL_NODATA"].value) if "GDAL_NODATA" in tags else None, axes)


def write_nii(path, c):
    affine = np.diag([c.steps.get(kind, 1) for kind in "XYZ"] + [1])
    affine[:3, 3] = [c.origins.get(kind, 0) for kind in "XYZ"]
    image = nibabel.Nifti1Image((c.values[:, None] if c.kinds == "TYX" else c.values).T, affine)
    image.header.set_xyzt_units({"um": "micron", "mm": "mm"}[c.length], {"s": "sec", "ms": "msec"}[c.time])
    image.header["pixdim"][4] = c.steps.get("T", 1)
    nibabel.save(image, path)


def read_nii(path):
    image = nibabel.load(path)
    (length, time), firsts = image.header.get_xyzt_units(), [*image.affine[:3, 3], image.header["toffset"], None]
    axes = list(zip(["X", "Y", "Z", "T", None], [length] * 3 + [time, None], image.header.get_zooms(), firsts))
    return described(image.get_fdata().T, None, axes[::-1])


def write_mrc(path, c):
    with mrcfile.new(path, c.values.reshape(-1, *c.shape[-2:]) if c.kinds != "YX" else c.values) as f:
        f.voxel_size = tuple(c.steps.get(kind, 1) for kind in "XYZ")


def read_mrc(path):
    with mrcfile.open(path) as f:
        axes = [(kind.upper(), "Angstrom", float(f.voxel_size[kind]), float(f.header.origin[kind])) for kind in "zyx"]
        stacked = [(None,) * 4] * (f.data.ndim - 2 - f.is_volume() - f.is_volume_stack())
        return described(f.data, None, stacked + axes[len(stacked) - f.data.ndim:])


def write_fits(path, c):
    hdu = fits.PrimaryHDU(c.holed.astype("i2") if c.values.dtype.kind == "i" else np.where(c.holed == MARK, np.nan, c.holed))
    hdu.header.update({"BUNIT": "K"} | ({"BLANK": MARK} if c.values.dtype.kind == "i" else {}))
    for i, (kind, unit, values) in enumerate(list(c.axes())[::-1], 1):
        cards = {"CTYPE": "TIME" if kind == "T" else kind, "CUNIT": unit, "CRPIX": 1, "CRVAL": values[0], "CDELT": c.steps[kind]}
        hdu.header.update({f"{key}{i}": value for key, value in cards.items()})
    hdu.writeto(path)


def read_fits(path):
    with fits.open(path, uint=False) as f:
        h, axes = f[0].header, []
        for i in range(h["NAXIS"], 0, -1):
            step, kind = h.get(f"CDELT{i}", 0), KINDS.get(h.get(f"CTYPE{i}", "").lower(), {1: "X", 2: "Y", 3: "Z"}.get(i))
            axes.append((kind, h.get(f"CUNIT{i}"), step, h.get(f"CRVAL{i}", 0) + (1 - h.get(f"CRPIX{i}", 0)) * step))
        return described(f[0].data, None, axes, h.get("BUNIT"))


def read_npy(path):
    values = np.load(path)
    return described(values, None, [(kind, None, None, None) for kind in [None, None, "Z", "Y", "X"][-values.ndim:]])


FORMATS = {
    "nc": (write_nc, read_nc), "h5": (write_h5, read_h5), "zarr": (write_zarr, read_zarr), "ome.tif": (write_ome, read_tif),
    "tif": (write_tif, read_tif), "nii": (write_nii, read_nii), "mrc": (write_mrc, read_mrc), "fits": (write_fits, read_fits),
    "npy": (lambda path, c: np.save(path, c.values), read_npy),
}
EXCUSES = {
    "kind": "meaning of the axes|coordinates", "step": "steps|coordinates|geotransform", "origin": "coordinates|position|geotransform",
    "unit": "the unit",
}


def faults(a, b, notes, own):
    """Yields what differs with no note on it. In the input's own format, no note excuses anything."""
    x, y = a["values"].ravel(), b["values"].ravel()
    if x.shape != y.shape or not np.array_equal(x[x == x], y[x == x]):
        yield "values"
    elif not np.array_equal(x != x, y != y) and (own or not re.search("nodata|holes, which", notes)):
        yield "holes"
    for key in a.keys() - {"values", "kind Y", "kind X"}:
        same = a[key] is None or (a[key] == b[key] if key == "unit" else np.isclose(a[key], b.get(key) or 0, 1e-5, 0))
        if not same and (own or not re.search(EXCUSES[key.split()[0]], notes)):
            yield f"{key}: {a[key]} became {b.get(key)}"
    if own and "does not keep" in notes:
        yield "a needless note"


def judge(a, b, notes, pair):
    """FITS has the bottom row first, so a picture that goes to or from it may be turned over to look the same."""
    found = list(faults(a, b, notes, pair[0] == pair[1]))
    if "values" in found and pair.count("fits") == 1:
        return list(faults(a, b | {"values": b["values"][..., ::-1, :]}, notes, own=False))
    return found


def main(action, seeds):
    warnings.simplefilter("ignore")
    found = []
    for seed in range(int(seeds)):
        for first, (write, read) in FORMATS.items():
            name = f"{seed}.{first}"
            if action == "make":
                write("in/" + name, Case(seed))
                continue
            a = read("in/" + name)
            for second, (_, reread) in FORMATS.items():
                out = f"out/{name}-to.{second}"
                notes = Path(out + ".notes").read_text()
                if not notes.startswith("refused") or first == second:
                    found += [f"{out}: {fault} ({notes!r})" for fault in judge(a, reread(out), notes, (first, second))]
    sys.exit("\n".join(found) or None)


main(*sys.argv[1:])
