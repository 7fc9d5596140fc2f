#!/usr/bin/env bash
# Runs every example at full size and the accuracy study, and writes docs/validation.md. It takes about five
# minutes, and fails if an example misses an expectation. The results stay in build/validation.
set -euo pipefail
cd "$(dirname "$0")/../.."

deploy/install-packages.sh build peer validation
deploy/build.sh
/usr/bin/python3 -B -m tests.validation.page
