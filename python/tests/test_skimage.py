"""The stand-in, against the function that it stands in for."""

import inspect
import subprocess
import sys

import numpy as np
import pytest
from conftest import close, same, scene, whole
from skimage import restoration

from rofdd import ConvergenceWarning, denoise_tv_chambolle

SWAPPED = """
import sys, pytest, rofdd, skimage.restoration
skimage.restoration.denoise_tv_chambolle = rofdd.denoise_tv_chambolle
sys.exit(pytest.main(sys.argv[1:]))
"""


def test_scikit_images_own_tests(tmp_path):
    words = "--pyargs skimage.restoration.tests.test_denoise -k chambolle -rA -p no:cacheprovider"
    out = subprocess.run(
        [sys.executable, "-c", SWAPPED, *words.split(), "--tb=short"],
        capture_output=True, text=True, cwd=tmp_path, timeout=120,
    ).stdout
    verdicts = [line.split() for line in out.splitlines() if line.startswith(("PASSED", "FAILED"))]
    failed = {line[1].split("chambolle_")[1] for line in verdicts if line[0] == "FAILED"}
    assert failed - {"multichannel_deprecation", "n_iter_max_deprecation"} == {"4d", "weighting"}
    assert out.count("at most three axes") >= 2 and len(verdicts) - len(failed) >= 11, out


def test_the_signature():
    def defaults(function):
        parameters = inspect.signature(function).parameters
        return [(p.name, p.default) for p in parameters.values() if p.name != "multichannel"]

    assert defaults(denoise_tv_chambolle) == defaults(restoration.denoise_tv_chambolle)


@pytest.mark.parametrize("dtype", "? u1 i1 u2 i2 >i2 u4 i4 f2 f4 >f4 f8 g".split())
@pytest.mark.parametrize("shape", [(40,), (18, 16), (6, 9, 7)], ids=str)
def test_it_is_where_scikit_image_is_going(shape, dtype):
    f = scene(*shape) > 0.5 if dtype == "?" else whole(scene(*shape), dtype)
    if f.dtype.kind == "i":
        f.flat[:9] = np.iinfo(dtype).min
    before, expected = f.copy(), restoration.denoise_tv_chambolle(f, 0.05, 0, 1500)
    u = denoise_tv_chambolle(f, 0.05, 0)
    assert u.dtype == expected.dtype
    close(u, expected, atol=2e-3)
    same(f, before)


def test_eps_bounds_the_energy(image):
    def energy(u):
        steps = [np.diff(u, axis=k, append=u.take([-1], k)) for k in (0, 1)]
        return ((u - f) ** 2).sum() / 0.6 + np.hypot(*steps).sum()

    f = image.astype(float)
    least = energy(denoise_tv_chambolle(f, 0.3, 0))
    assert 1e-4 < energy(denoise_tv_chambolle(f, 0.3, 1e-2)) / least - 1 < 1e-2


def test_falling_short_warns_in_its_own_words(image):
    with pytest.warns(ConvergenceWarning, match="max_num_iter or eps") as seen:
        denoise_tv_chambolle(image, 2, max_num_iter=1)
    assert seen[0].filename == __file__


@pytest.mark.parametrize("dtype", ["u1", "f4"])
def test_holes(dtype):
    f = np.ma.MaskedArray(whole(scene(40, 30), dtype), scene(40, 30, seed=2) > 0.85)
    u = denoise_tv_chambolle(f)
    plain = denoise_tv_chambolle((f / (255 if dtype == "u1" else 1)).filled(np.nan))
    same(u.mask, np.isnan(plain))
    close(u.compressed(), plain[~f.mask], atol=1e-5)


@pytest.mark.parametrize("kind, text, arguments, keywords", [
    (TypeError, "multichannel; use channel_axis", (), {"multichannel": True}),
    (TypeError, "multichannel; use channel_axis", (0.1, 2e-4, 200, True), {}),
    (TypeError, "n_iter_max; use max_num_iter", (), {"n_iter_max": 5}),
    (TypeError, "weight is a str", ("1",), {}),
    (ValueError, "weight is 0", (0,), {}),
    (ValueError, "eps is -1", (), {"eps": -1}),
    (ValueError, "max_num_iter is 0", (), {"max_num_iter": 0}),
])
def test_refusals(image, kind, text, arguments, keywords):
    with pytest.raises(kind, match=text):
        denoise_tv_chambolle(image, *arguments, **keywords)


@pytest.mark.parametrize("weight, advice", [(1e-30, "raise the weight"), (1e200, "lower the w")])
def test_errors_name_its_own_arguments(image, weight, advice):
    with pytest.raises(ValueError, match=advice) as caught:
        denoise_tv_chambolle(image, weight)
    assert "alpha" not in str(caught.value) and "nodata" not in str(caught.value)
