#!/usr/bin/env bash
# Checks the format and style of all code. Run tests/run.sh first: clang-tidy and ESLint need its build.
set -euo pipefail
cd "$(dirname "$0")/../.."

deploy/install-packages.sh lint
files() { git ls-files -z --cached --others --exclude-standard -- "$@"; }

files '*.cpp' '*.h' | xargs -0 clang-format --dry-run --Werror
files '*.sh' .ci/run | xargs -0 shellcheck
files '*.py' | xargs -0 /usr/bin/python3 -m flake8
files '*.py' ':!*_test.py' | xargs -0 /usr/bin/python3 -m mypy
npm --prefix client/web run --silent lint
/usr/bin/python3 tests/lint/tidy.py build
