#!/usr/bin/env bash
# Installs the dashboard's packages, unless those of this lock file are there. All build folders share them.
set -euo pipefail
cd "$(dirname "$0")/../client/web"

mark=node_modules/installed-lock.json
cmp --silent package-lock.json $mark || npm ci --ignore-scripts --no-audit --no-fund --loglevel=error
# npm 9 drops this link along with the other processor's package, and scripts would then get the system's Node.
ln --symbolic --relative --force node_modules/node-linux-*/bin/node node_modules/.bin/node
cp package-lock.json $mark
