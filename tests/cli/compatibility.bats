#!/usr/bin/env bats
# A name that was released stays: released-names.txt lists them, and only ever grows.

load common

BRIDGE=$BATS_TEST_DIRNAME/../../plants/psfb/bridge.ini

# output_names COMMAND ARGUMENTS...
output_names() {
    smallsig "$@" --json 2>/dev/null |
        jq -r --arg command "$1" '[paths | map(strings) | join(".")] | unique[] | "output \($command) \(.)"'
}

current_names() {
    grep -oh 'ssig_[a-z_]*(' "$ROOT"/include/smallsig/*.h | sed 's/^/function /; s/($//'
    smallsig models --json | jq -r '.types[] | "key \(.section) \(.type) \(.keys[].name)"'
    for command in $(smallsig --help | sed -n '/^Commands/,/^$/s/^  \([a-z]*\) .*/\1/p'); do
        smallsig "$command" --help | sed -n "/^Options/,\$s/^  \(--[a-z-]*\).*/option $command \1/p"
    done
    for design in "$BRIDGE" "$ROOT"/plants/{flyback/universal,qr-flyback/adapter}.ini; do
        output_names op "$design" --engine switched
    done
    for command in ss bode loop sweep verify; do
        output_names "$command" "$BRIDGE"
    done
    output_names step "$BRIDGE" --load 1
    output_names transient "$BRIDGE" --until 10u
    output_names design "$BRIDGE" --set target.fc=3k --set compensator.czero=
    smallsig bode "$BRIDGE" --tf loop --to 50k --ppd 10 -o loop.csv
    output_names import loop.csv
    output_names compare "$BRIDGE" loop.csv --tf loop
    output_names fit "$BRIDGE" loop.csv --tf loop --free plant.c
}

@test "every released function, key, option and output name is still there" {
    current_names | LC_ALL=C sort -u >names.txt
    [[ -z ${KEEP_NAMES_IN:-} ]] || cp names.txt "$KEEP_NAMES_IN" # to extend the list
    run -0 env LC_ALL=C comm -23 "$BATS_TEST_DIRNAME/released-names.txt" names.txt
    [[ -z $output && -s $BATS_TEST_DIRNAME/released-names.txt ]]
}
