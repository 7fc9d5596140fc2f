#!/usr/bin/env bash
# Installs the missing packages of the named groups in packages.txt.
set -euo pipefail

if ! command -v dpkg-query >/dev/null; then
  echo "This is not a Debian system. Install the equivalents of deploy/packages.txt yourself." >&2
  exit 0
fi

missing=()
services=()
while read -r group packages; do
  [[ " $* " == *" $group "* ]] || continue
  for entry in $packages; do
    package=${entry%=*}
    if [[ $entry == *=* ]] && command -v "${entry#*=}" >/dev/null; then continue; fi
    dpkg-query --show --showformat='${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed && continue
    missing+=("$package")
    if [[ $group == servers && -d /run/systemd/system ]]; then services+=("$package.service"); fi
  done
done <"$(dirname "$0")/packages.txt"
((${#missing[@]})) || exit 0

as_root=()
if ((EUID != 0)); then
  if ! command -v sudo >/dev/null; then
    echo "Packages are missing. As root, type: apt-get install ${missing[*]}" >&2
    exit 1
  fi
  as_root=(sudo)
fi
echo "Installing: ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq
if ((${#services[@]})); then
  "${as_root[@]}" systemctl mask --runtime --quiet "${services[@]}"
  trap '"${as_root[@]}" sh -c "systemctl unmask --runtime --quiet ${services[*]}; systemctl disable ${services[*]}"' EXIT
fi
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends "${missing[@]}"
