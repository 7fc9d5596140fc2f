#!/usr/bin/env bash
# Installs what is missing, builds, and runs the tests. Any arguments go to ctest, as in: -R Service
set -euo pipefail
cd "$(dirname "$0")/.."

deploy/install-packages.sh build package test servers
deploy/build.sh -DPFEM_TESTS=ON
ctest --test-dir build --output-on-failure --no-tests=error --parallel "$(nproc)" "$@"
