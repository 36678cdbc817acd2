#!/usr/bin/env bats
# step and transient, as users run them.

load common

BUCK=$ROOT/plants/buck/textbook.ini

@test "step writes its table, and its figures beside it" {
    smallsig step "$BUCK" --load 1 --set plant.esr=20m >step.csv 2>summary
    [ "$(head -n 1 step.csv)" = t_s,vout ]
    near "$(sed -n '2s/^0,//p' step.csv)" "-0.02 * 3 / 3.02" 1e-8
    contains "$(cat summary)" "load step of 1 A, closed loop: peak -"
    smallsig step "$BUCK" --ref -100m --until 2m --json --plot step.svg >step.json
    near "$(jq .final_v step.json)" -0.1 1e-8
    near "$(jq '.t_s[-1]' step.json)" 0.002 0
    grep -q 'settled at' step.svg
}

@test "step refuses an unstable loop and an unclear request" {
    refuses 3 unstable step "$BUCK" --load 1 --set plant.delay=40u
    refuses 2 "give one of" step "$BUCK"
    refuses 2 "give one of" step "$BUCK" --load 1 --line 1
    refuses 2 "other than 0" step "$BUCK" --line 0
}

@test "transient writes CSV, JSON and a plot" {
    smallsig transient "$BUCK" --until 10m --every 1m --change '1 ms: Plant.VIN = 20 V' >run.csv
    [ "$(head -n 1 run.csv)" = t_s,vout,il,iin,vc,duty,fsw,dcm ]
    [ "$(wc -l <run.csv)" = 12 ]
    near "$(tail -n 1 run.csv | cut -d, -f6)" "15.2128 / 20" 1e-6
    smallsig transient "$BUCK" --until 0.1 --open-loop --change 0:plant.vin=14 --json \
        --plot run.svg >run.json
    near "$(jq '.vout[-1]' run.json)" "15.2128 / 2" 1e-5
    grep -q 'open loop' run.svg
}

@test "both engines warn of a start-up that ends with the switch always on" {
    for engine in averaged switched; do
        smallsig transient "$ROOT/plants/flyback/paper.ini" --from-rest --until 5m \
            --set compensator.type=tf --set compensator.integrator=1k --engine $engine \
            >/dev/null 2>notes
        contains "$(cat notes)" "always on"
    done
}

@test "transient names what is wrong" {
    refuses 2 "--until" transient "$BUCK"
    refuses 2 "--change '1m:vin=3'" transient "$BUCK" --until 2m --change 1m:vin=3
    refuses 2 "space them wider" transient "$BUCK" --until 1 --every 1p
}

@test "a closed pipe ends a long transient" {
    run -0 bash -o pipefail -c "timeout 20 '$SMALLSIG' transient '$BUCK' --until 99 --every 1u | head -n 3"
    [ "${#lines[@]}" = 3 ]
}
