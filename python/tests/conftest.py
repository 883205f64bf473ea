"""The tests take the installed package, and the command from the PATH."""

import subprocess
import sys
import textwrap

import numpy as np
import pytest


def scene(*shape, noise=0.08, seed=1):
    """Blocks of three levels between 0 and 1, under noise."""
    blocks = sum(axis // 13 for axis in np.indices(shape, sparse=True)) % 3
    return 0.25 + 0.25 * blocks + np.random.default_rng(seed).normal(0, noise, shape)


def whole(values, dtype):
    """The same in a type, in its natural range as far as a float64 holds that exactly."""
    if np.dtype(dtype).kind == "f":
        return values.astype(dtype)
    return np.round(values.clip(0.01, 0.99) * min(np.iinfo(dtype).max, 2**50)).astype(dtype)


def same(a, b):
    assert (a.shape, a.dtype) == (b.shape, b.dtype)
    np.testing.assert_array_equal(a, b)
    assert not a.size or (np.asarray(a) == np.asarray(a)).any(), "both are all NaN"


def close(a, b, atol):
    np.testing.assert_allclose(a, b, atol=atol, equal_nan=False)


@pytest.fixture
def image():
    return scene(70, 90).astype(np.float32)


@pytest.fixture
def script(tmp_path):
    """Runs a program in a process of its own, where a hang is a failure. It may print nothing."""

    def run(text, **keywords):
        path = tmp_path / "program.py"
        start = "import os, sys, numpy as np, rofdd\n"
        start += "f = np.random.default_rng(1).random((300, 400), np.float32)\n"
        path.write_text(start + textwrap.dedent(text))
        done = subprocess.run(
            [sys.executable, path], capture_output=True, text=True, timeout=120, **keywords
        )
        assert (done.returncode, done.stdout, done.stderr) == (0, "", "")

    return run
