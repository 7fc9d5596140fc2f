#!/usr/bin/env bash
# Runs the benchmarks, which take about forty minutes. Leave the machine idle meanwhile.
set -euo pipefail
cd "$(dirname "$0")/../.."

deploy/install-packages.sh build test servers benchmark peer
deploy/build.sh -DPFEM_BENCHMARKS=ON

status=0
# CHOLMOD would take more threads.
OMP_NUM_THREADS=1 build/bin/pressure-solvers || status=1
OMP_NUM_THREADS=1 build/bin/solid-solvers || status=1
/usr/bin/python3 -B -m tests.benchmarks.rayleigh_taylor || status=1
/usr/bin/python3 -B -m tests.benchmarks.scaling || status=1
/usr/bin/python3 -B -m tests.benchmarks.solids || status=1
/usr/bin/python3 -B -m tests.benchmarks.moving_mesh || status=1
/usr/bin/python3 -B -m tests.benchmarks.grains || status=1
/usr/bin/python3 -B -m tests.benchmarks.daemon_costs || status=1
build/bin/service-benchmark || status=1
build/bin/gateway-benchmark || status=1
exit $status
