/* How an inductor that a switch charges and a rectifier discharges shares out its cycle. */
#ifndef PLANTS_CELL_CONDUCTION_H
#define PLANTS_CELL_CONDUCTION_H

#include "smallsig/model.h"

typedef struct {
    ssig_number i;     /* A, averaged over the cycle */
    ssig_number d;     /* the switch's share of the cycle */
    ssig_number von;   /* V across the inductor while the switch is on, before the drop in r_on */
    ssig_number r_on;  /* Ω */
    ssig_number l_fsw; /* Ω: inductance times switching frequency */
    bool sync;
} Charging;

typedef struct {
    ssig_number ic;  /* A, averaged over the time that the inductor conducts */
    ssig_number d2;  /* the rectifier's share of the cycle */
    ssig_number von; /* V, with the drop at ic */
    ssig_mode mode;
} Conduction;

Conduction cell_conduction(const ssig_inputs *in, const Charging *charging);

/* di/dt from the volt-second balance. A diode keeps the current from reversing. */
ssig_number cell_current_rate(const ssig_inputs *in, const Charging *charging,
                              const Conduction *conduction, ssig_number voff);

/* A cell in steady state, for first guesses. While the switch is on, the inductor sees
 * vin - series * vout, and while the rectifier is, (vout + vf) / n - through * vin. */
typedef struct {
    double series;  /* 1 in a buck: the output is in the charging path */
    double through; /* 1 in a boost: the input is in the discharging path */
    double n, vf;
    double r_on, r_off; /* Ω, on the inductor's side */
    double l;
    bool sync;
} Cell;

typedef struct {
    double vout, i, ic, von;
} CellSteady;

CellSteady cell_steady(const Cell *cell, double vin, double d, double fsw, double rload);

#endif
