#!/usr/bin/env bash
# Runs every example at full size, and judges its expectations. The results go to build/validation.
set -euo pipefail
cd "$(dirname "$0")/../.."

deploy/install-packages.sh build
deploy/build.sh

status=0
for example in examples/*.yaml; do
  name=$(basename "$example" .yaml)
  echo "== $name"
  build/bin/pfem run "$example" --out "build/validation/$name" 2> >(grep --line-buffered -v '^\[' >&2) || status=1
done
exit $status
