#!/bin/bash
# Packs a tree that "make install" has filled into a Debian package.
# Usage: deb.sh TREE FOLDER [PACKAGE that the launcher is in]
set -euo pipefail

tree=$(realpath -- "$1") folder=$2 launcher=${3:-}
version=$("$tree/usr/bin/rofdd" --version | sed -n '1s/^rofdd v//p' | tr - '~')

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/debian"
touch "$work/debian/control"
mkdir -p "$tree/DEBIAN" "$folder"
libraries=$(cd "$work" && dpkg-shlibdeps -O "$tree/usr/bin/rofdd" "$tree/usr/lib/librofdd.so.1")

gzip -9n "$tree"/usr/share/man/man1/*.1
mv "$tree/usr/share/doc/rofdd/LICENSE" "$tree/usr/share/doc/rofdd/copyright"
echo "activate-noawait ldconfig" >"$tree/DEBIAN/triggers"
echo "librofdd 1 rofdd" >"$tree/DEBIAN/shlibs"
chmod -R u=rwX,go=rX "$tree"
cat >"$tree/DEBIAN/control" <<END
Package: rofdd
Version: ${version:-0~devel}
Architecture: $(dpkg --print-architecture)
Maintainer: the rofdd authors
Section: science
Priority: optional
Installed-Size: $(du -sk "$tree/usr" | cut -f 1)
Depends: ${libraries#shlibs:Depends=}${launcher:+, $launcher}
Description: total-variation denoiser for rasters of any size
 It solves one problem for the whole image, alone or over MPI, and proves a
 bound on its own error. It has the command, and a library for C.
END
dpkg-deb --root-owner-group --build "$tree" "$folder"
