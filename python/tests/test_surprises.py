"""A call that is most likely a mistake warns, and its remedy does not."""

import numpy as np
import pytest
from conftest import scene, whole

import rofdd

pytestmark = pytest.mark.filterwarnings("error")

GREY = scene(60, 70)
BYTES = whole(GREY, "u1")
PLANES = np.stack([scene(60, 70, seed=k) for k in range(3)])
RGB = np.moveaxis(PLANES, 0, -1)


@pytest.mark.parametrize("text, array, mistake, remedy", [
    ("pass channel_axis=2", RGB, {}, {"channel_axis": -1}),
    ("pass channel_axis=2", RGB, {"dims": 2}, {"axes": "ZYX"}),
    ("pass channel_axis=0", PLANES, {}, {"dims": 2}),
    ("pass channel_axis=0", PLANES, {"channel_axis": -1, "alpha": 8}, {"dims": 3}),
    ("flattens them; pass scale=", BYTES.astype("u2"), {"alpha": 8}, {"alpha": 8, "scale": 255}),
    ("hardly changes them; pass scale=", GREY * 255, {"alpha": 8}, {}),
    ("pass nodata=-9999$", np.where(np.arange(70) < 20, -9999, GREY), {}, {"nodata": -9999}),
    ("is unchanged, since", scene(60, 70, noise=0), {}, {"alpha": 8}),
    ("was not applied", GREY, {"noise": "poisson"}, {"noise": "poisson", "gain": 0.01}),
    ("own units", BYTES, {"sigma": 0.08}, {"sigma": 20}),
    ("joint does nothing", GREY, {"joint": True}, {}),
    ("uint8 rounds them away", GREY, {"dtype": "u1"}, {"dtype": "f4"}),
    ("int8 clips them", BYTES, {"out": np.zeros(GREY.shape, "i1")}, {"dtype": "i2"}),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_mistake_warns_once_where_it_was_made(text, array, mistake, remedy):
    with pytest.warns(UserWarning, match=text) as seen:
        rofdd.denoise(array, **mistake)
    assert [w.filename for w in seen] == [__file__]
    rofdd.denoise(array, **remedy)
