#ifndef COMPENSATORS_TL431_H
#define COMPENSATORS_TL431_H

#include "compensators/network.h"

enum {
    TL431_RLED = PART_OWN,
    TL431_RBIAS,
    TL431_RD_LED,
    TL431_CTR,
    TL431_RPULLUP,
    TL431_CPOLE,
    TL431_OPTO_POLE,
    TL431_FAST_LANE,
    TL431_VDD,
    TL431_VCESAT,
    TL431_VF_LED,
    TL431_IBIAS,
    TL431_KEY_COUNT
};

enum { LANE_OUTPUT, LANE_BEFORE_FILTER, LANE_NONE };

/* F: the optocoupler's own capacitance, which makes opto_pole with rpullup. */
double tl431_opto_capacitance(const Params *parts);

/* Ω: the largest rled with which the optocoupler can still pull vc down. */
double tl431_rled_max(const Params *parts, double vout, double ctr_min);

#endif
