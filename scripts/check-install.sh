#!/bin/bash
# Installs rofdd in each supported way, and runs the main job with each, outside
# the checkout. "go install" takes the last commit, not the working tree.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1

fail() {
  echo "check-install: $1" >&2
  exit 1
}

make -s -C "$checkout" install MPI=none DESTDIR="$work/laptop" PREFIX=/opt
DPKG_DEB_COMPRESSOR_LEVEL=0 make -s -C "$checkout" deb DEB_FOLDER="$work"
cd "$work"
dpkg-deb --extract rofdd_*.deb package
[[ $(dpkg-deb --field rofdd_*.deb Depends) == *libgdal*openmpi-bin ]] || fail "the package lacks its dependencies"
for file in man/man1/rofdd-denoise.1.gz bash-completion/completions/rofdd rofdd/slurm/denoise.sbatch; do
  [[ -s package/usr/share/$file ]] || fail "the package lacks $file"
done

for tree in laptop/opt package/usr; do
  read -ra flags < <(PKG_CONFIG_SYSROOT_DIR=$work/${tree%/*} PKG_CONFIG_LIBDIR=$tree/lib/pkgconfig pkg-config --cflags --libs rofdd)
  cc "$tree/share/doc/rofdd/example.c" "${flags[@]}" -o example
  [[ $(LD_LIBRARY_PATH=$tree/lib ./example) == converged* ]] || fail "the C example does not run from $tree"
  released=$checkout/cmd/rofdd/testdata/release-2
  cc -I"$released" "$released/example.c" "${flags[@]}" -o released
  [[ $(LD_LIBRARY_PATH=$tree/lib ./released) =~ ^converged.*\ is\ [0-9]{2,}\ times ]] || fail "a released C program does not run from $tree"
done

module=github.com/rofdd/rofdd
git clone --quiet --bare "$checkout" origin.git
GOBIN=$work/go GOPRIVATE=$module GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$work/origin.git.insteadOf" \
  GIT_CONFIG_VALUE_0=https://$module go install "$module/cmd/rofdd@$(git -C origin.git rev-parse HEAD)"

kernel=go
if grep -qw avx2 /proc/cpuinfo; then kernel=avx; fi
laptop/opt/bin/rofdd demo --quiet --out .
for program in package/usr/bin/rofdd go/rofdd; do
  mpirun --oversubscribe -n 2 "$program" denoise demo-noisy.tif out.tif --quiet --overwrite --report report.json
  grep -q "\"kernel\": \"$kernel" report.json || fail "$program does not use the vector kernels"
  cmp out.tif demo-denoised.tif || fail "$program gives other pixels"
done
if mpirun --oversubscribe -n 2 laptop/opt/bin/rofdd demo >refusal 2>&1 || ! grep -q "has no MPI" refusal; then
  fail "the build with no MPI ran as two copies"
fi
echo "make install, make deb and go install all work"
