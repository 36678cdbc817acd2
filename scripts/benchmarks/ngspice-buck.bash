# shellcheck shell=bash
# The peer of the benchmarks: ngspice on an averaged netlist of plants/buck/textbook.ini.

# The closed loop, broken for AC by a source in series with the modulator. The switch is the plain
# CCM one and the DC point is hinted: this is ngspice at its quickest.
buck_netlist() {
    cat <<'NETLIST'
Averaged buck regulator
vg in 0 28
bsw sw 0 v = v(d)*v(in)
bin in 0 i = v(d)*i(vl)
vl sw lx 0
l1 lx out 50u
c1 out 0 500u
rload out 0 3
ebuffer sense 0 out 0 1
rupper sense fb 96k
rlead sense lead 12.4235k
clead lead fb 862.36p
rlower fb 0 47k
rzero fb z 120k
czero z amp 2.7n
vref ref 0 5
eamp amp 0 ref fb 1e7
vinject vc amp dc 0 ac 1
ed d 0 vc 0 0.25
.nodeset v(out)=15.2128 v(d)=0.5433
NETLIST
}

# cpu_seconds COMMAND...: user and system time, with the command's output left in $SCRATCH/output.
cpu_seconds() {
    local TIMEFORMAT='%3U %3S'
    { time "$@" >"$SCRATCH/output" 2>"$SCRATCH/errors" || true; } 2>&1 | awk '{print $1 + $2}'
}

# ngspice_sample_seconds COUNT: CPU time of one sample (alter, a 401-point ac, meas), in one process.
ngspice_sample_seconds() {
    {
        buck_netlist
        cat <<CONTROL
.control
let left = $1
while left > 0
  alter l1 = 50u * (1 + 0.2*sunif(0))
  alter c1 = 500u * (1 + 0.2*sunif(0))
  ac dec 100 10 100k
  let gain = db(v(amp) / v(vc))
  let margin = 180 / pi * cph(v(amp) / v(vc))
  meas ac fc when gain=0
  meas ac pm find margin when gain=0
  echo "row,\$&fc,\$&pm"
  destroy all
  let left = left - 1
end
.endc
.end
CONTROL
    } >"$SCRATCH/samples.cir"
    local seconds
    seconds=$(cpu_seconds ngspice -b "$SCRATCH/samples.cir")
    # Every sample must have come out near the nominal 5.35 kHz and 48.5 degrees.
    awk -F, -v count="$1" -v seconds="$seconds" '
        $1 == "row" && $2 > 3500 && $2 < 8500 && $3 > 40 && $3 < 55 { good++ }
        END {
            if (good != count) { print "ngspice gave " good + 0 " sound samples of " count >"/dev/stderr"; exit 1 }
            print seconds / count
        }' "$SCRATCH/output"
}

SMALLSIG=${SMALLSIG:-build/smallsig}
SCRATCH=$(mktemp -d)
trap 'rm -rf "$SCRATCH"' EXIT
