#!/bin/bash
# Installs the Python package from its wheel and from a git URL, and tests it outside the
# checkout. The URL gives the last commit, not the working tree. Arguments go to pytest.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

make -s -C "$checkout" build wheel OUT="$work" PROGRAM="$work/bin/rofdd" # check-install.sh may be writing the checkout's
cd "$work"
mkdir python docs
cp -r "$checkout/python/tests" python
mkdir -p cmd/rofdd/testdata/release-2
cp {"$checkout",.}/cmd/rofdd/testdata/release-2/python.txt
cp "$checkout/docs/library.md" docs
export PATH=$work/bin:$PATH
# Debian's Python is the one that has Debian's NumPy.
"${PYTHON:-/usr/bin/python3}" -m venv --system-site-packages venv

venv/bin/pip install --quiet --no-index rofdd-*.whl
venv/bin/python -m pytest --quiet python/tests "$@"

venv/bin/pip uninstall --quiet --yes rofdd
venv/bin/pip install --quiet --no-index "git+file://$checkout"
venv/bin/python -m pytest --quiet python/tests/test_outcome.py -k "examples or typed"
echo "the wheel and the git URL both work"
