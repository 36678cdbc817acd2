/* A compensator's descriptor. Its response is vc / vout without the feedback's inversion. */
#ifndef MODEL_COMPENSATOR_H
#define MODEL_COMPENSATOR_H

#include "model/params.h"
#include "numeric/zpk.h"

/* -vc = after * vout or, with `before_filter`, after * (sensed * vout + the voltage ahead of the
 * post filter). */
typedef struct {
    Zpk after;
    bool before_filter;
    Zpk sensed;
} CompensatorPaths;

/* Where the compensator has to work. NAN stands for unknown. */
typedef struct {
    double vout, vc; /* V */
    double ctr_min;  /* the lowest over the corners and tolerances */
} BiasPoint;

typedef struct Compensator {
    const char *name, *summary;
    const ssig_key *keys;
    int key_count;
    const char *example; /* "key=value" pairs for the template */
    /* Multiplies into paths that start at 1. Says which part is missing, if any: a design may
     * leave parts out until they are chosen. */
    ssig_status (*response)(const Params *parts, CompensatorPaths *paths, ssig_error *error);
    /* Optional. */
    void (*check_bias)(const Params *parts, const BiasPoint *point, ssig_report *report);
    /* Optional: how its parts are chosen; see model/synthesis.h. */
    const struct Synthesis *synthesis;
} Compensator;

ssig_status compensator_paths(const Compensator *compensator, const Params *parts,
                              CompensatorPaths *paths, ssig_error *error);

#endif
