# shellcheck shell=bash
# Sourced by the scripts beside it.

ROOT=$(cd -P "$(dirname "${BASH_SOURCE[0]}")" && cd .. && pwd)
BUILD_FOLDER=build${SANITIZE:+/sanitize}
JOBS=$(getconf _NPROCESSORS_ONLN)

# build TARGET...: silent on standard output, and one build at a time.
build() {
    local make=(make -s --no-print-directory -C "$ROOT" -j "$JOBS" "$@")
    if "${make[@]}" -q >&2 </dev/null; then
        return
    fi
    echo "Building in $ROOT/$BUILD_FOLDER" >&2
    if type -P flock >/dev/null; then
        make=(flock "$ROOT/Makefile" "${make[@]}")
    fi
    "${make[@]}" >&2 </dev/null || exit 4
}
