#!/bin/sh
# Runs a folder of cases on a shared server, from any CI system: regression.sh CASES [FLAGS OF pfem test]
# It needs PFEM_SERVER and PFEM_TOKEN, and leaves pfem-junit.xml and pfem-results/.
set -eu

: "${PFEM_SERVER:?name the shared server, as in tls://sim.example.org:443}"
commit=${CI_COMMIT_SHA:-${GITHUB_SHA:-${GIT_COMMIT:-unknown}}}

# With exec, the signal of a pipeline that is cancelled reaches pfem, which cancels its jobs.
exec pfem test "$@" --junit pfem-junit.xml --out pfem-results --label "commit=$commit" --patience 15m
