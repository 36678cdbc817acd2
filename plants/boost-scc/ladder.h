/* The diode-capacitor ladder behind the boost's switch node x.
 *
 * Co1..CoN are stacked from ground to the output, and Cf1..Cf(N-1) from x upwards. Diodes run
 * x -> Co1's top -> Cf1's top -> Co2's top and so on: the odd ones conduct while the switch is
 * off, the even ones while it is on. The states are the Co voltages, then the Cf voltages. */
#ifndef PLANTS_BOOST_SCC_LADDER_H
#define PLANTS_BOOST_SCC_LADDER_H

#include "plants/keys.h"

enum { SCC_MULTIPLIER = KEY_OWN, SCC_KEY_COUNT };

enum { MAX_MULTIPLIER = 8, MAX_CAPACITORS = 2 * MAX_MULTIPLIER - 1 };

/* What drives the ladder: the inductor's current, the load's current and a diode's drop. */
enum { LADDER_IL, LADDER_ILOAD, LADDER_VF, LADDER_SOURCES };

/* The voltages that it presents. */
enum { LADDER_VX, LADDER_VOUT, LADDER_NODES };

typedef struct {
    int multiplier;
    double c, esr, rds, rd;
} LadderParts;

/* One phase as decoupled RC loops, in coordinates y = vectors' v:
 * dy/dt = rates y + drive u, and the node voltages are sense y + through u. */
typedef struct {
    double vectors[MAX_CAPACITORS * MAX_CAPACITORS]; /* by columns */
    double rates[MAX_CAPACITORS];                    /* 1/s, 0 or below */
    double drive[MAX_CAPACITORS][LADDER_SOURCES];
    double sense[LADDER_NODES][MAX_CAPACITORS];
    double through[LADDER_NODES][LADDER_SOURCES];
} LadderPhase;

/* A zero rd or rds stands for 10 µΩ, so that every loop has a time constant. */
LadderParts ladder_parts(const ssig_setup *setup);

bool ladder_phase(const LadderParts *parts, bool switch_on, LadderPhase *phase);

#endif
