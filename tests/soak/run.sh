#!/usr/bin/env bash
# The long simulation of the scheduler and the store, then the soak of the real programs. Any arguments go to
# the soak, as in: --kills 1000 --seed 7
set -euo pipefail
cd "$(dirname "$0")/../.."

deploy/install-packages.sh build test
deploy/build.sh -DPFEM_TESTS=ON
PFEM_SEEDS=${PFEM_SEEDS:-1000} build/bin/service-tests --gtest_filter='Simulation.*'
/usr/bin/python3 -B -m tests.soak.soak "$@"
