"""Total-variation denoising of NumPy arrays, with a proven bound on its error.

`denoise` has the options of the command ``rofdd denoise``, and chooses its own strength.
`denoise_tv_chambolle` stands in for scikit-image's function of that name.
`TV` is the proximal step, for use inside a reconstruction.
"""

from typing import TYPE_CHECKING

from ._denoise import denoise
from ._options import Options
from ._outcome import ConvergenceWarning, Progress, ProxResult, Result
from ._skimage import denoise_tv_chambolle
from ._tv import TV

__all__ = [
    "TV", "ConvergenceWarning", "Options", "Progress", "ProxResult", "Result",
    "denoise", "denoise_tv_chambolle",
]

if TYPE_CHECKING:
    __version__: str
else:

    def __getattr__(name: str) -> str:
        if name != "__version__":
            raise AttributeError(f"module 'rofdd' has no attribute {name!r}")
        from importlib.metadata import version  # which takes longer to import than all the rest

        return version("rofdd")
