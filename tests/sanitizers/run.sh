#!/usr/bin/env bash
# Runs the service tests with every program built under sanitizers: `address` (with undefined behaviour and
# leaks), `thread`, or by default both. A report from any process fails the run. The soak is left out: its
# kills come faster than such workers can step.
set -euo pipefail
cd "$(dirname "$0")/../.."

deploy/install-packages.sh build test
[ $# -gt 0 ] || set -- address thread

status=0
for kind in "$@"; do
  # The mesher's module finds the static runtimes only among a program's exported symbols.
  case $kind in
    address) flags="-fsanitize=address,undefined,float-cast-overflow -D_GLIBCXX_ASSERTIONS -static-libasan -static-libubsan -rdynamic" ;;
    thread) flags="-fsanitize=thread -isystem '$PWD/tests/sanitizers/include'" ;;
    *) echo "usage: $0 [address] [thread]" >&2 && exit 2 ;;
  esac
  folder=build-$kind
  # GCC's warnings are unreliable in instrumented code.
  cmake -S . -B "$folder" -G Ninja --log-level=WARNING -DPFEM_TESTS=ON -DCMAKE_BUILD_TYPE=Sanitized \
    -DCMAKE_CXX_FLAGS="-O1 -g1 -fno-omit-frame-pointer -w $flags"
  cmake --build "$folder" --parallel "$(nproc)" --target service-tests

  reports=$PWD/$folder/reports
  rm -rf "$reports" && mkdir "$reports"
  log="log_path='$reports/report':log_exe_name=1"
  ASAN_OPTIONS="$log" UBSAN_OPTIONS="$log:print_stacktrace=1" \
    LSAN_OPTIONS="suppressions='$PWD/tests/sanitizers/leaks.supp':print_suppressions=0" \
    TSAN_OPTIONS="$log:exitcode=0:atexit_sleep_ms=0:suppressions='$PWD/tests/sanitizers/thread.supp'" \
    ctest --test-dir "$folder" -L service-tests -E Soak --output-on-failure --no-tests=error --parallel "$(nproc)" || status=1
  if [ -n "$(ls -A "$reports")" ]; then
    grep -h SUMMARY "$reports"/* | sort | uniq -c
    echo "The $kind sanitizer's reports are in $folder/reports" >&2
    status=1
  fi
done
exit $status
