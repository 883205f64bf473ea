#!/bin/bash
# Checks the length of lines and the complexity of functions in Go code that is new or changed since commit 9a50f84.
# What that commit had is listed in .ci/lint-old.txt, so a shallow clone or a tarball is checked like any other tree.
# An old line passes while its text is the same, and an old function while it grows no more complex, in whatever file.
# Usage: lint-new.sh GOLANGCI-LINT
set -euo pipefail
lint=$(realpath "$(command -v "$1")")
cd "$(dirname "$0")/.."
root=$PWD
old=$root/.ci/lint-old.txt
export GOLANGCI_LINT_CACHE=$root/bin/lint-cache

is_old() {
	local file line text most
	IFS=: read -r file line text <<<"$1"
	if [[ $text == *'(lll)' ]]; then
		text=$(sed -n "${line}p" "$file" | sha256sum)
		grep -qw "${text:0:8}" "$old"
	elif [[ $text =~ complexity\ ([0-9]+)\ of\ func\ .([^ ]+).\ is ]]; then
		most=$(awk -v name="${BASH_REMATCH[2]##*.}" '$1 == name { print $2 }' "$old")
		((BASH_REMATCH[1] <= ${most:-0}))
	else
		false
	fi
}

status=0
for module in "" internal/kernel/gen/; do
	cd "$root/$module"
	findings=$("$lint" run --config "$root/.ci/lint-new.yml" --issues-exit-code 0 ./...)
	while IFS= read -r finding; do
		if [ -n "$finding" ] && ! is_old "$finding"; then
			echo "$module$finding"
			status=1
		fi
	done <<<"$findings"
done
exit "$status"
