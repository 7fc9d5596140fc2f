#!/usr/bin/env bash
# Installs what is missing, builds pfem, and runs a dam break.
set -euo pipefail
cd "$(dirname "$0")/.."

deploy/install-packages.sh build
echo "Building. The first time takes about six minutes on two cores." >&2
deploy/build.sh

# The example runs on a private daemon, whatever server the shell names.
PFEM_SERVER='' build/bin/pfem run examples/dam-break.yaml --out "$PWD/dam-break-results"

cat <<END

Next, make a case of your own:

  export PATH="$PWD/build/bin:\$PATH"
  pfem example dam-break > my-case.yaml
  pfem run my-case.yaml

Or start a daemon, and open the dashboard at http://127.0.0.1:8080:

  pfemd --state ~/pfem-state --http 127.0.0.1:8080
END
