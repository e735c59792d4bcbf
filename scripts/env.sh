# Sourced by the other scripts. `prepare [EXTRA...]` sets up their environment and puts it first on the PATH.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

prepare() {
    if [ -n "${PYTHON:-}" ]; then candidates=("$PYTHON"); else
        candidates=("$root"/{build/venv,.venv}/bin/python python3 python3.{14,13,12,11} python)
    fi
    for python in "${candidates[@]}"; do
        if "$python" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14))' 2>/dev/null; then
            venv=$("$python" "$root/scripts/bootstrap.py" "$@") || exit
            export PATH="$venv/bin:$PATH"
            return
        fi
    done
    echo "hlcp's scripts need Python 3.11 to 3.14. Install one, or set PYTHON to it." >&2
    exit 2
}
