# Helpers for the scripts in this folder. They run from the top of the checkout.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
cache=$PWD/.cache

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

has_apt() {
    command -v apt-get >/dev/null
}

# Installs those of the named Debian packages that are missing.
need_packages() {
    # dpkg also knows removed packages, so its exit code is not enough.
    local states
    if ! states=$(dpkg-query -W -f '${db:Status-Status}\n' "$@" 2>/dev/null) || grep -qvx installed <<<"$states"; then
        as_root apt-get update -qq
        as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
    fi
}

# Reports a part that cannot run on this machine. On CI that is a failure.
skip() {
    echo "SKIPPED: $1" >&2
    [ -z "${FORCEVEC_REQUIRE_ALL:-}" ]
}

# Makes .cache/venv with the Python tools and test libraries, and puts it on the PATH.
use_python() {
    [ -d "$cache/venv" ] || python3 -m venv "$cache/venv"
    export VIRTUAL_ENV=$cache/venv PATH=$cache/venv/bin:$PATH
    pip install -q --no-compile -r python/requirements-dev.txt
}
