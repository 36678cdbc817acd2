#!/usr/bin/env python3
"""Usage: state_space.py DESIGN [F_HZ]

Loads a converter's state-space model into SciPy, and prints its poles and its control-to-output
response beside smallsig's own.
"""

import json
import subprocess
import sys
from typing import Any

import numpy as np
from scipy import signal


def smallsig(*arguments: str) -> Any:
    """A command's JSON. Exit code 1 (unstable or off target) still has a result."""
    done = subprocess.run(["smallsig", *arguments, "--json"], stdout=subprocess.PIPE, check=False)
    if done.returncode > 1:
        sys.exit(done.returncode)
    return json.loads(done.stdout)


def main(design: str, f_hz: str = "1000") -> None:
    model = smallsig("ss", design)
    system = signal.StateSpace(*(np.array(model[name]) for name in "ABCD"))
    for pole in sorted(np.linalg.eigvals(system.A), key=abs):
        if pole.imag >= 0:
            print(f"pole_hz {abs(pole) / (2 * np.pi):.9g}")

    # The matrices leave out the converter's delay, which acts on vc alone.
    s = 2j * np.pi * float(f_hz)
    gains = system.C @ np.linalg.solve(s * np.eye(len(system.A)) - system.A, system.B) + system.D
    control = gains[model["outputs"].index("vout"), model["inputs"].index("vc")]
    control *= np.exp(-s * model["delay_s"])
    print(f"scipy {20 * np.log10(abs(control)):.9g} dB {np.angle(control, deg=True):.9g} deg")

    bode = smallsig("bode", design, "--tf", "control", "--at", f_hz)
    print(f"smallsig {bode['control_db'][0]:.9g} dB {bode['control_deg'][0]:.9g} deg")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
