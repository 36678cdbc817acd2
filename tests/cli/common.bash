# shellcheck shell=bash
# Loaded by every .bats file. Each test runs in an empty folder of its own.

bats_require_minimum_version 1.5.0

ROOT=$(cd "$BATS_TEST_DIRNAME/../.." && pwd)
SMALLSIG=${SMALLSIG:-$ROOT/build/smallsig}
export ROOT SMALLSIG

setup() {
    cd "$BATS_TEST_TMPDIR" || return
}

smallsig() {
    "$SMALLSIG" "$@"
}

# near GOT EXPECTED TOLERANCE
near() {
    if ! jq -en "($1) - ($2) | fabs <= $3" >/dev/null; then
        echo "$1 is not within $3 of $2" >&2
        return 1
    fi
}

# contains TEXT PART
contains() {
    if [[ $1 != *"$2"* ]]; then
        printf 'no "%s" in:\n%s\n' "$2" "$1" >&2
        return 1
    fi
}

# refuses EXIT_CODE WORDS ARGUMENTS...: smallsig fails so, with WORDS in its message.
refuses() {
    local expected=$1 words=$2 message code=0
    shift 2
    message=$(smallsig "$@" 2>&1 >/dev/null) || code=$?
    contains "exit $code: $message" "exit $expected:"
    contains "$message" "$words"
}
