/* The stage linearized at its DC point. */
#ifndef MODEL_LINEAR_H
#define MODEL_LINEAR_H

#include "model/dc.h"

/* dx/dt = a x + b u, y = c x + d u, with vc arriving `delay_s` late. */
typedef struct {
    int n;
    int state[MAX_STATES]; /* each state's index among the stage's unknowns */
    double a[MAX_STATES][MAX_STATES], b[MAX_STATES][INPUT_COUNT];
    double c[OUTPUT_COUNT][MAX_STATES], d[OUTPUT_COUNT][INPUT_COUNT];
    double delay_s; /* the converter's own */
    double fsw, il; /* Hz and A at the point */
    Roots poles;
} LinearModel;

/* Fills the columns of the first `input_count` inputs: a loop needs only vc. */
ssig_status linearize(const Stage *stage, const OperatingPoint *point, int input_count,
                      LinearModel *model, ssig_error *error);

/* One path in factors, without the delay. */
ssig_status linear_path(const LinearModel *model, Output output, Input input, Zpk *path,
                        ssig_error *error);

#endif
