#!/usr/bin/env bash
# Builds the programs into build/bin. Any arguments go to CMake's configuration.
set -euo pipefail
cd "$(dirname "$0")/.."

# A compiler takes up to 1 GB here, so a machine with many cores and little memory runs fewer.
gigabytes=$(awk '/^MemAvailable/ { print int($2 / 1048576) }' /proc/meminfo)
jobs=$((gigabytes < $(nproc) ? gigabytes : $(nproc)))

cmake -S . -B build -G Ninja --log-level=WARNING "$@"
cmake --build build --parallel $((jobs > 1 ? jobs : 1))
