#!/usr/bin/env bash
# Builds the Debian packages pfem and libpfem-dev into build/packages, or into the folder that is given.
set -euo pipefail
out=$(realpath -m "${1:-$(dirname "$0")/../build/packages}")
cd "$(dirname "$0")/.."

deploy/install-packages.sh build package
deploy/build.sh

# A later commit gives a later version, so apt takes it as an upgrade.
read -r _ version _ < <(build/bin/pfem --version)
if [[ -e .git ]] && stamp=$(TZ=UTC git log -1 --format=%cd.%h --date=format-local:%Y%m%d%H%M%S 2>/dev/null); then
  version+=+git$stamp
fi
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cpack --config build/CPackConfig.cmake -B "$work" -R "$version" >/dev/null
mkdir -p "$out"
rm -f "$out"/pfem_*.deb "$out"/libpfem-dev_*.deb
mv "$work"/*.deb "$out"
ls "$out"/*pfem*.deb
