# Sourced by the scripts beside it. `prepare [EXTRA...]` sets up .venv and puts it first on the PATH.
root=$(cd "$(dirname "$0")/.." && pwd)

prepare() {
    if [ -n "${PYTHON:-}" ]; then candidates=("$PYTHON"); else
        candidates=("$root/.venv/bin/python" python3 python3.13 python3.12 python3.11 python)
    fi
    for python in "${candidates[@]}"; do
        if "$python" -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))' 2>/dev/null; then
            "$python" "$root/scripts/bootstrap.py" "$@" || exit
            export PATH="$root/.venv/bin:$PATH"
            return
        fi
    done
    echo "hlcp needs Python 3.11, 3.12 or 3.13 (Hydra 1.3 does not support 3.14). Install one, or set PYTHON to it." >&2
    exit 2
}
