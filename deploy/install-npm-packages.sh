#!/usr/bin/env bash
# Installs the dashboard's packages, unless those of this lock file are there. All build folders share them.
set -euo pipefail
cd "$(dirname "$0")/../client/web"

mark=node_modules/installed-lock.json
cmp --silent package-lock.json $mark || npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
cp package-lock.json $mark
