#ifndef PLANTS_PSFB_PSFB_H
#define PLANTS_PSFB_PSFB_H

#include "plants/keys.h"

enum { PSFB_LLK = KEY_OWN, PSFB_KEY_COUNT };

/* Ω on the secondary side. Two switches conduct at all times. */
static inline double psfb_primary_resistance(const double *p)
{
    return p[KEY_N] * p[KEY_N] * (p[KEY_RPRI] + 2 * p[KEY_RDS]);
}

/* Ω in series with L. */
static inline double psfb_resistance(const double *p)
{
    return p[KEY_RL] + p[KEY_RD] + p[KEY_RSEC] + psfb_primary_resistance(p);
}

#endif
