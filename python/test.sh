#!/usr/bin/env bash
# Builds the wheel in the development profile, installs it in a new environment outside the checkout, and tests it there.
set -euo pipefail
root="$(cd "$(dirname "$0")/.." && pwd)"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT

cd "$root"
# The tests compare the package's numbers with this program's.
export CURVESMITH_PROGRAM="${CURVESMITH_PROGRAM:-$(realpath -m "${CARGO_TARGET_DIR:-target}")/debug/curvesmith}"
[ -x "$CURVESMITH_PROGRAM" ] || cargo build --no-default-features

python3 -m venv "$work/env"
export PATH="$work/env/bin:$PATH" PIP_DISABLE_PIP_VERSION_CHECK=1
pip wheel --quiet --no-deps --wheel-dir "$work" --config-settings=maturin.build-args="--profile dev" .
pip install --quiet "$(echo "$work"/curvesmith-*.whl)[test]" mypy==2.5.0 pandas-stubs

cd "$work"
mypy --strict --cache-dir "$work/mypy" "$root/python/curvesmith"
pytest -q -p no:cacheprovider --import-mode=importlib "$root/python/tests" "$@"
