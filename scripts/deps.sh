#!/bin/bash
# Installs the Debian packages that are missing for some purposes.
# Usage: deps.sh build|mpich|openmpi|test|deb|bench ...
set -euo pipefail

wanted=()
for purpose in "$@"; do
  case $purpose in
    build) wanted+=(pkg-config libgdal-dev) ;;
    openmpi) wanted+=(libopenmpi-dev openmpi-bin) ;;
    mpich) wanted+=(libmpich-dev mpich) ;;
    test)
      wanted+=(gdal-bin git shellcheck flake8 mypy python3-numpy python3-gdal python3-netcdf4 python3-tifffile python3-pil)
      wanted+=(python3-nibabel python3-mrcfile python3-astropy python3-h5py python3-zarr imagej default-jdk-headless libcfitsio-bin)
      wanted+=(bitshuffle)
      wanted+=(g++ python3-venv python3-pytest python3-skimage python3-dask python3-mpi4py python3-xarray)
      wanted+=(strace qemu-user binutils binutils-aarch64-linux-gnu slurmctld slurmd slurm-client munge iproute2)
      ;;
    deb) wanted+=(dpkg-dev) ;;
    bench) wanted+=(gdal-bin python3-skimage) ;;
    *) echo "deps.sh: \"$purpose\" is none of build, openmpi, mpich, test, deb and bench" >&2 && exit 2 ;;
  esac
done
((${#wanted[@]} > 0)) || exit 0

if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
  echo "This system has no apt. If the next step fails, install what Debian calls: ${wanted[*]}" >&2
  exit 0
fi

missing=()
for name in "${wanted[@]}"; do
  if [[ $(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null) != installed ]]; then
    missing+=("$name")
  fi
done
((${#missing[@]} > 0)) || exit 0

root=(env DEBIAN_FRONTEND=noninteractive)
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "Ask root to run: apt-get install ${missing[*]}" >&2
    echo "If they are here by other means, such as modules, run make with DEPS=true." >&2
    exit 1
  fi
  root=(sudo "${root[@]}")
fi
echo "Installing ${missing[*]}" >&2
"${root[@]}" apt-get update -qq
"${root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
