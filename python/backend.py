"""Builds the package, as PEP 517 asks. With a folder as its argument, it writes a wheel there.

The wheel is some Python files and one library from Go, so pip has nothing to fetch for the build.
One that is written to a folder is meant for other machines too, and is linked to an old glibc.
"""

from __future__ import annotations

import base64
import hashlib
import io
import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SOURCES = """pyproject.toml go.mod go.sum LICENSE README.md python cmd/librofdd
    internal solver halo decomp""".split()
OLDEST = 28  # the glibc 2.x that the wheel is tested on


def _git(*words: str) -> str:
    if not shutil.which("git") or not (ROOT / ".git").exists():
        return ""
    return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, text=True).stdout.strip()


def _version() -> str:
    """Is that of a source archive, or of a tag such as v1.2.3, or else the time of the commit."""
    if (ROOT / "PKG-INFO").exists():
        return str(re.findall("(?m)^Version: (.*)", (ROOT / "PKG-INFO").read_text("utf-8"))[0])
    tag = _git("describe", "--tags", "--exact-match")
    if re.fullmatch(r"v\d+\.\d+\.\d+", tag):
        return tag[1:]
    return "0.0.0.dev" + (_git("show", "--no-patch", "--no-show-signature", "--format=%ct") or "0")


def _metadata(version: str) -> bytes:
    return f"""Metadata-Version: 2.1
Name: rofdd
Version: {version}
Summary: Fast total-variation denoising, with a proven bound on its error
License: BSD-3-Clause
Requires-Python: >=3.9
Requires-Dist: numpy>=1.19
Description-Content-Type: text/markdown

""".encode() + (ROOT / "README.md").read_bytes()


def _tag(library: bytes) -> str:
    """The library uses no Python, and of the system only the C library that its symbols name."""
    system = re.sub("[-.]", "_", sysconfig.get_platform())
    needs = [int(minor) for minor in re.findall(rb"\0GLIBC_2\.(\d+)", library)]
    if b"\0GLIBC_ABI_DT_RELR" in library:  # which some linkers ask for by default
        needs.append(36)
    if needs:
        system = system.replace("linux", f"manylinux_2_{max(OLDEST, *needs)}")
    return "py3-none-" + system


def _sysroot() -> Path | None:
    """Returns conda-forge's files of the oldest glibc, if they are here or to be had."""
    prefix = ROOT / f"bin/tools/glibc-2.{OLDEST}"
    if sysconfig.get_platform() != "linux-x86_64" or platform.libc_ver()[0] != "glibc":
        return None
    if not (prefix / "ready").exists():
        shutil.rmtree(prefix, ignore_errors=True)
        command = "micromamba create -q -y --override-channels -c conda-forge -p".split()
        command += [str(prefix), f"sysroot_linux-64=2.{OLDEST}"]
        if not shutil.which("micromamba") or subprocess.run(command, stdout=sys.stderr).returncode:
            print(f"Without micromamba's glibc 2.{OLDEST}, this system's is used.", file=sys.stderr)
            return None
        (prefix / "ready").touch()
    return prefix / "x86_64-conda-linux-gnu/sysroot"


def _library(sysroot: Path | None) -> bytes:
    if not shutil.which("go"):
        sys.exit("Building rofdd needs Go 1.26 and a C compiler. Install them, or use a wheel.")
    environment, linking = {**os.environ, "CGO_ENABLED": "1"}, "-ldflags=-s"
    if sysroot:
        # Debian's compiler would look among its own libraries first.
        flags = [f"--sysroot={sysroot}", f"-B{sysroot}/usr/lib64", f"-L{sysroot}/usr/lib64"]
        environment["CGO_CFLAGS"] = shlex.join(["-O2", flags[0]])
        environment["CGO_LDFLAGS"] = shlex.join(flags)
        # A function that this glibc lacks would get no version, and so escape the tag.
        linking += " -extldflags=-Wl,--no-undefined"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "librofdd.so")
        command = "go build -buildmode=c-shared -buildvcs=false -trimpath".split()
        command += [linking, "-o", str(path), "./cmd/librofdd"]
        if subprocess.run(command, cwd=ROOT, env=environment).returncode:
            sys.exit("Go could not build rofdd's library. It needs Go 1.26 and a C compiler.")
        return path.read_bytes()


def _record(name: str, data: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(data)}\n"


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    """Is what pip calls. It builds for the machine that it runs on."""
    return _wheel(wheel_directory, _library(None))


def _wheel(wheel_directory: str, library: bytes) -> str:
    version, tag = _version(), _tag(library)
    info, package = f"rofdd-{version}.dist-info", ROOT / "python/rofdd"
    sources = [*sorted(package.glob("*.py")), package / "py.typed"]
    files = {f"rofdd/{path.name}": path.read_bytes() for path in sources}
    files["rofdd/librofdd.so"] = library
    files[f"{info}/LICENSE"] = (ROOT / "LICENSE").read_bytes()
    files[f"{info}/METADATA"] = _metadata(version)
    about = f"Wheel-Version: 1.0\nGenerator: rofdd\nRoot-Is-Purelib: false\nTag: {tag}\n"
    files[f"{info}/WHEEL"] = about.encode()
    record = "".join(_record(*file) for file in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    wheel = Path(wheel_directory, f"rofdd-{version}-{tag}.whl")
    wheel.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return wheel.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    version = _version()
    top, metadata = f"rofdd-{version}", _metadata(version)
    with tarfile.open(Path(sdist_directory, top + ".tar.gz"), "w:gz") as archive:
        for name in SOURCES:
            archive.add(
                ROOT / name, f"{top}/{name}", filter=lambda f: None if "pycache" in f.name else f
            )
        entry = tarfile.TarInfo(top + "/PKG-INFO")
        entry.size = len(metadata)
        archive.addfile(entry, io.BytesIO(metadata))
    return top + ".tar.gz"


if __name__ == "__main__":
    print(Path(sys.argv[1], _wheel(sys.argv[1], _library(_sysroot()))))
