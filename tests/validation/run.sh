#!/usr/bin/env bash
# Runs every example at full size and the studies, and writes docs/validation.md. It takes about twelve
# minutes, and fails if anything misses its target. The results stay in build/validation.
set -euo pipefail
cd "$(dirname "$0")/../.."

deploy/install-packages.sh build peer validation
deploy/build.sh
/usr/bin/python3 -B -m tests.validation.page
