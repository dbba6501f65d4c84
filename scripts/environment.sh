# Sourced by the other scripts. `prepare FOLDER [EXTRA]` makes or reuses a virtual environment
# in the checkout and sets $bin. Set-up talks on standard error, so output can be piped.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Without cached bytecode, every start would compile NumPy and SciPy again.
unset PYTHONDONTWRITEBYTECODE

find_python() {
    local candidate
    for candidate in ${PYTHON:-python3 python3.14 python3.13 python3.12 python3.11 python}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "weibsim needs Python 3.11 or later. Install it, or name it in \$PYTHON." >&2
    return 3
}

prepare() {
    local venv="$root/$1" extra="${2:+[$2]}" wanted python
    # One with no stamp is the user's own, and must not be cleared.
    if [ -e "$venv" ] && [ ! -e "$venv/stamp" ]; then
        venv="$venv-weibsim"
    fi
    bin="$venv/bin"
    # The stamp is filled in last, so an interrupted, moved or outdated environment is rebuilt.
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ -x "$bin/python" ] && [ "$(cat "$venv/stamp" 2>/dev/null)" = "$wanted" ]; then
        return
    fi
    python=$(find_python)
    echo "Setting up ${venv##*/} (needed once) ..." >&2
    "$python" -m venv --clear "$venv" >&2 </dev/null
    touch "$venv/stamp"
    local install=("$bin/python" -m pip install --quiet --disable-pip-version-check)
    # The pip that comes with Python 3.11 takes twice as long over the rest.
    "${install[@]}" --upgrade pip >&2 </dev/null
    (cd "$root" && "${install[@]}" --no-compile --editable ".$extra") >&2 </dev/null
    # Compiling on all cores, and not the libraries' own tests, is several times faster than pip.
    # The development tools are many and little used, so they are compiled as they are imported.
    if [ "$extra" != "[dev]" ]; then
        "$bin/python" -m compileall -qq -j 0 -x '/tests?/' "$venv/lib" "$root/weibsim" >&2 || true
    fi
    echo "$wanted" >"$venv/stamp"
}
