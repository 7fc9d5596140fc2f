#!/usr/bin/env bash
# Runs the benchmarks, which take about 45 minutes. Leave the machine idle meanwhile.
set -euo pipefail
cd "$(dirname "$0")/../.."

deploy/install-packages.sh build test servers benchmark peer
deploy/build.sh -DPFEM_BENCHMARKS=ON

status=0
# CHOLMOD would take more threads.
OMP_NUM_THREADS=1 build/bin/pressure-solvers || status=1
OMP_NUM_THREADS=1 build/bin/solid-solvers || status=1
# With huge pages, as a worker has them.
GLIBC_TUNABLES=glibc.malloc.hugetlb=1 build/bin/bandwidth-benchmark || status=1
for name in against_interfoam threads overhead scaling solids moving_mesh grains daemon_costs; do
  /usr/bin/python3 -B -m "tests.benchmarks.$name" || status=1
done
build/bin/service-benchmark || status=1
build/bin/gateway-benchmark || status=1
exit $status
