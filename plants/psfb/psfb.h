#ifndef PLANTS_PSFB_PSFB_H
#define PLANTS_PSFB_PSFB_H

#include "plants/keys.h"

enum { PSFB_LLK = KEY_OWN, PSFB_KEY_COUNT };

/* Ω in series with L, on the secondary side. Two switches conduct at all times. */
static inline double psfb_resistance(const double *p)
{
    return p[KEY_RL] + p[KEY_RD] + p[KEY_RSEC] +
           p[KEY_N] * p[KEY_N] * (p[KEY_RPRI] + 2 * p[KEY_RDS]);
}

#endif
