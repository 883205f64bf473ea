"""Writes the inputs of the checkpoints beside it."""

import netCDF4
import numpy as np
import tifffile
from astropy.io import fits
from PIL import Image

z, y, x = np.indices((4, 7, 8))
v = 60 + 100 * (x // 4) + 9 * y + (x * x * 31 + y * y * 17 + z * z * 13 + x * y + y * z * 7) % 41
v = v.astype("u1")

np.save("volume.npy", v)
fits.writeto("image.fits", v[0].astype("f4"))
fits.writeto("cube.fits", v.astype("f4"))
Image.fromarray(np.dstack(v[:3])).save("rgb.png")
Image.fromarray(np.dstack([*v[:3], np.where(x + y < 2, 0, 255)[0].astype("u1")])).save("rgba.png")
tifffile.imwrite("imagej.tif", v, imagej=True, metadata={"axes": "ZYX", "spacing": 2})
for name, axes in {"placed.nc": ("time", "lat", "lon"), "bare.nc": ("z", "y", "x")}.items():
    with netCDF4.Dataset(name, "w") as file:
        for axis, length, unit in zip(axes, v.shape, ["days since 2000-01-01", "degrees_north", "degrees_east"]):
            file.createDimension(axis, length)
            if name == "placed.nc":
                coordinate = file.createVariable(axis, "f8", axis)
                coordinate.units, coordinate[:] = unit, 10 + np.arange(length)
        file.createVariable("v", "f4", axes)[:] = v
