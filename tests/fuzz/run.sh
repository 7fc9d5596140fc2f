#!/usr/bin/env bash
# Fuzzes the readers of meshes and surfaces under the address and undefined-behaviour sanitizers, for a number of
# seconds: by default 300. The corpus, and any input that fails, stay in build-fuzz.
set -euo pipefail
cd "$(dirname "$0")/../.."

deploy/install-packages.sh build test fuzz
mkdir -p build-fuzz/corpus
/usr/bin/python3 tests/fuzz/seeds.py build-fuzz/corpus 2>/dev/null
read -ra libraries < <(pkg-config --libs absl_statusor absl_str_format)
clang++ -std=c++20 -O1 -g1 -I. -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS \
  tests/fuzz/geometry_files.cpp solver/geometry/*.cpp solver/base/text.cpp "${libraries[@]}" -o build-fuzz/geometry-files
cd build-fuzz
./geometry-files corpus -max_total_time="${1:-300}" -timeout=10 -verbosity=0 -print_final_stats=1
