#!/usr/bin/env bats
# The programs of docs/examples, built against an installed copy and checked against closed forms.

load common

setup_file() {
    [ -z "${SANITIZE-}" ] || return 0
    local prefix=$BATS_FILE_TMPDIR/prefix name
    make -s --no-print-directory -C "$ROOT" install PREFIX="$prefix"
    export EXAMPLES=$prefix/share/smallsig/examples PATH=$BATS_FILE_TMPDIR/bin:$prefix/bin:$PATH
    export LD_LIBRARY_PATH=$prefix/lib PKG_CONFIG_PATH=$prefix/lib/pkgconfig
    mkdir "$BATS_FILE_TMPDIR/bin"
    for name in select sepic; do
        pkg-config --cflags --libs smallsig |
            xargs cc -std=c11 -Wall -Wextra -Werror -o "$BATS_FILE_TMPDIR/bin/example-$name" "$EXAMPLES/$name.c"
    done
}

setup() {
    [ -z "${SANITIZE-}" ] || skip "a sanitized build is never installed"
    cd "$BATS_TEST_TMPDIR" || return
}

# field NAME [COLUMN]: from the lines in the file "printed".
field() {
    awk -v name="$1" -v column="${2:-2}" '$1 == name { print $column }' printed
}

@test "select.c chooses parts whose loop is what a closed form gives" {
    printf '[plant]\ntype=tf\ngain=10\npoles=100\n[compensator]\ntype=opamp\nrupper=10k\n' >lag.ini
    printf '[target]\nfc=30\npm=60\n' >>lag.ini
    example-select lag.ini done.ini >printed
    local fc
    fc=$(field fc_hz)
    near "$fc" 30 3
    near "10 / (6.2831853 * $fc * 1e4 * $(field czero) * (1 + $fc * $fc / 1e4 | sqrt))" 1 0.001
    near "$(field pm_deg)" "90 - ($fc / 100 | atan) * 57.29578" 0.01
    smallsig loop done.ini
}

@test "select.c agrees with the program, and reports a refusal" {
    example-select "$EXAMPLES/adapter.ini" done.ini
    smallsig design "$EXAMPLES/adapter.ini" | cmp - done.ini
    sed 's/^ctr .*/&\nrled = 20k/; s/^fc .*/&\norder = 2/' "$EXAMPLES/adapter.ini" >dim.ini
    run -3 example-select dim.ini dim-done.ini
    contains "$output" "limit rled_max"
}

@test "a lossless SEPIC has duty = vout / (vin + vout) and gain vin / (vramp (1 - duty)^2)" {
    example-sepic "$EXAMPLES/sepic.ini" plant.rl 0 plant.esr 0 target.fc 6k >printed
    near "$(field duty)" "12 / 30" 1e-8
    near "$(field iin)" "12 * 12 / 6 / 18" 1e-7
    near "$(field control_0)" "20 * (18 / 2 / 0.36 | log10)" 1e-6
}

# With equal inductors and duty 1/2 the series capacitor's mode drops out. What is left is a
# buck-boost with L = l1 / 2: 24 (1 - s / wz) / (1 + s Le / R + s^2 Le C), Le = 4 L, wz = 2 R / Le.
@test "a symmetric SEPIC has the response of a buck-boost" {
    example-sepic "$EXAMPLES/sepic.ini" plant.rl 0 plant.esr 0 plant.vin 12 target.fc 4k >printed
    local f x real
    for f in 100 1000 10000; do
        x="(6.283185307 * $f * 44e-6 / 6)"
        real="(1 - pow(6.283185307 * $f; 2) * 44e-6 * 220e-6)"
        near "$(field "control_$f")" "10 * (576 * (1 + $x * $x / 4) / ($real * $real + $x * $x) | log10)" 1e-5
        near "$(field "control_$f" 4)" "-57.29577951 * (($x / 2 | atan) + atan2($x; $real))" 1e-5
    done
}

@test "the SEPIC gets a compensator that meets its target" {
    example-sepic "$EXAMPLES/sepic.ini" >printed
    near "$(field fc_hz)" 8000 800
    jq -en "$(field stable) == 1 and $(field pm_deg) >= 50 and $(field gm_db) >= 8"
}

@test "state_space.py finds a buck's resonance in SciPy, and the bridge's delayed response" {
    /usr/bin/python3 "$EXAMPLES/state_space.py" "$ROOT/plants/buck/textbook.ini" 100 >printed
    near "$(field pole_hz)" "1 / (6.283185307 * (50e-6 * 500e-6 | sqrt))" 1e-4
    near "$(field scipy)" "20 * (7 / hypot(1 - pow(628.3185307; 2) * 25e-9; 628.3185307 * 50e-6 / 3) | log10)" 1e-6
    /usr/bin/python3 "$EXAMPLES/state_space.py" "$ROOT/plants/psfb/bridge.ini" 20000 >printed
    near "$(field scipy)" "$(field smallsig)" 1e-6
    near "$(field scipy 4)" "$(field smallsig 4)" 1e-5
}
