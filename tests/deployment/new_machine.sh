#!/usr/bin/env bash
# Tries the last commit as a new user would, each time in a minimal Debian 12 from debootstrap. It needs root.
#
#   new_machine.sh source     a clone runs the README's two commands; about 40 minutes
#   new_machine.sh package    the package alone runs examples, and the libraries' package builds theirs
set -euo pipefail
cd "$(dirname "$0")/../.."
[[ ${1-} == source || ${1-} == package ]] || { echo "usage: $0 source|package" >&2 && exit 2; }

deploy/install-packages.sh fresh
root=$(mktemp -d --tmpdir=/var/tmp pfem-debian-XXXXXX)
trap 'rm -rf --one-file-system "$root"' EXIT
chmod 755 "$root"

# It gets this machine's sources of packages, and nothing else.
# shellcheck disable=SC2016
mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Codename: bookworm' | head -n 1)
debootstrap --variant=minbase --include=ca-certificates bookworm "$root" "$mirror" >/dev/null
cp /etc/hosts "$root/etc"
apt-config dump Acquire::http >"$root/etc/apt/apt.conf.d/99outside"
settings=()
if command -v npm >/dev/null; then settings+=("npm_config_registry=$(npm config get registry)"); fi
if [[ -f ${NODE_EXTRA_CA_CERTS-} ]]; then
  cp "$NODE_EXTRA_CA_CERTS" "$root/etc/outside.pem"
  settings+=(NODE_EXTRA_CA_CERTS=/etc/outside.pem)
fi
# There is no init system to start services.
printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"
chmod +x "$root/usr/sbin/policy-rc.d"

# In namespaces of its own, so that no mount or process outlasts it. Browsers and mounts refuse a plain chroot.
inside() {
  # shellcheck disable=SC2016
  unshare --mount --pid --fork --kill-child sh -ec '
    mount --bind "$0" "$0" && cd "$0" && mount -t proc proc proc && mount --rbind /dev dev && mount --rbind /sys sys
    pivot_root . mnt && umount --lazy /mnt && exec "$@"' "$root" \
    env -i HOME=/root PATH=/usr/sbin:/usr/bin DEBIAN_FRONTEND=noninteractive "${settings[@]}" bash -exc "cd; $1"
}

if [[ $1 == source ]]; then
  git clone --quiet "file://$PWD" "$root/root/pfem"
  inside 'cd pfem; deploy/quickstart.sh; tests/run.sh'
else
  deploy/package.sh "$root/tmp"
  inside 'apt-get update -qq; apt-get install -qq --yes --no-install-recommends /tmp/pfem_*.deb >/dev/null
    runuser -u nobody -- sh -ec "cd /tmp; pfem example dam-break >case.yaml; pfem run case.yaml
      pfem run /usr/share/pfem/examples/cylinder-wake.yaml --set time.end=0.1 --set expect=null"
    runuser -u pfem -- pfemd create-token admin --config /etc/pfem/pfemd.yaml >/dev/null
    apt-get install -qq --yes --no-install-recommends /tmp/libpfem-dev_*.deb g++ cmake make >/dev/null
    cmake -S /usr/share/pfem/library-examples -B examples >/dev/null; cmake --build examples
    examples/solve /tmp/case.yaml solved | tail -n 1 | grep -x passed
    apt-get purge -qq --yes pfem >/dev/null; test -f /var/lib/pfem/jobs.sqlite; test ! -e /etc/pfem'
fi
echo "All went well."
