#!/usr/bin/env bash
# Fuzzes the readers of meshes and surfaces, and of cases and tables, under the address and undefined-behaviour
# sanitizers, for a number of seconds: by default 300. The corpora, and any input that fails, stay in build-fuzz.
set -euo pipefail
cd "$(dirname "$0")/../.."

deploy/install-packages.sh build test fuzz
mkdir -p build-fuzz/{geometry,case}-corpus
/usr/bin/python3 tests/fuzz/seeds.py build-fuzz/geometry-corpus 2>/dev/null
for example in examples/*.yaml; do
  { cat "$example" && echo '!domain.box.max[0]=3'; } >"build-fuzz/case-corpus/$(basename "$example")"
done
printf 'A title\ntime (s);"flow"\n0;1,5\n# note\n2;1E3\n' >build-fuzz/case-corpus/table.csv

protoc -Iproto --cpp_out=build-fuzz proto/pfem/v1/case.proto
geometry=(solver/geometry/*.cpp solver/base/text.cpp)
cases=(solver/case/*.cpp solver/base/files.cpp solver/mesh/box_mesher.cpp solver/output/monitors.cpp
  build-fuzz/pfem/v1/case.pb.cc)
object() { echo "build-fuzz/${1//\//-}.o"; }
flags=(-std=c++20 -O1 -g1 -I. -Ibuild-fuzz "-fsanitize=fuzzer,address,undefined" -fno-sanitize-recover=all
  -D_GLIBCXX_ASSERTIONS -DNDEBUG)
for source in "${geometry[@]}" "${cases[@]}" tests/fuzz/*.cpp; do
  echo "$source" -o "$(object "$source")"
done | xargs -L1 -P"$(nproc)" ccache clang++ "${flags[@]}" -c

read -ra libraries < <(pkg-config --libs absl_statusor absl_str_format protobuf yaml-cpp muparser)
fuzz() {
  local name=$1 objects=()
  shift
  for source in "tests/fuzz/${name}_files.cpp" "$@"; do objects+=("$(object "$source")"); done
  clang++ "${flags[@]}" "${objects[@]}" "${libraries[@]}" -o "build-fuzz/$name-files"
  cd build-fuzz
  "./$name-files" "$name-corpus" -max_total_time="$seconds" -timeout=20 -verbosity=0 -print_final_stats=1
}
seconds=${1:-300}
fuzz geometry "${geometry[@]}" &
meshes=$!
status=0
(fuzz case "${geometry[@]}" "${cases[@]}") || status=1
wait $meshes || status=1
exit $status
