/* The power stage: a converter's averaged equations, joined to its output capacitor, its filters
 * and its load. This one function of the unknowns serves the DC solve, the linearization and the
 * transient. */
#ifndef MODEL_STAGE_H
#define MODEL_STAGE_H

#include "model/design.h"
#include "model/report.h"

enum { MAX_STATES = SSIG_MAX_STATES + 7, MAX_UNKNOWNS = MAX_STATES + 4 };

/* INPUT_IOUT is a current injected at the load. */
typedef enum { INPUT_VC, INPUT_VIN, INPUT_IOUT, INPUT_FSW, INPUT_COUNT } Input;

typedef enum {
    OUTPUT_VOUT, /* at the load */
    OUTPUT_IIN,  /* from the source */
    OUTPUT_VPRE, /* the converter's output, ahead of the post filter */
    OUTPUT_VBUS, /* the converter's input, behind the input filter */
    OUTPUT_IBUS,
    OUTPUT_COUNT
} Output;

typedef enum { LOAD_RESISTIVE, LOAD_CURRENT, LOAD_POWER } LoadLaw;

typedef struct {
    LoadLaw law;       /* what `amount` is */
    double amount;     /* S, A or W */
    LoadLaw behaviour; /* how it answers a change of vout; the law too, once the DC point is set */
    double floor_v;    /* below this, a current or power load turns into a resistor */
} Load;

/* States: the inductor's current, the capacitor's voltage and, if damped, the damper's. */
typedef struct {
    bool fitted, damped;
    double l, rl, c, esr, rdamp, cdamp;
    int state; /* index of its first state */
    int node;  /* index of the voltage across its capacitor and ESR */
} Filter;

/* The unknowns are the states (the model's first), then the node voltages. Start from {0}, and do
 * not copy: the setup points into the struct and into the design. */
typedef struct {
    const ssig_model *model;
    ssig_setup setup;
    Filter post, input;
    Load load;
    double vin, fsw;
    bool transient; /* apply the large-signal limits */
    int capacitor;  /* index of the output capacitor's state, or -1 if the model has its own */
    int terminal;   /* index of the converter's output voltage */
    int vout;       /* index of the load's voltage */
    int state_count, unknown_count;
    double scratch[SSIG_SCRATCH_NUMBERS];
} Stage;

typedef struct {
    ssig_number
        residual[MAX_UNKNOWNS + 1]; /* the rate of a state; for a node, 0 when it is right */
    ssig_number y[OUTPUT_COUNT];
    ssig_inputs in; /* what the model was given, and what it gave */
    ssig_outputs out;
} StageValues;

ssig_status stage_init(Stage *stage, const Design *design, ssig_error *error);

/* Lays the unknowns out after `setup.state_count` states. stage_init has done so once. */
void stage_number_unknowns(Stage *stage, const Design *design);

void stage_evaluate(const Stage *stage, const ssig_number *z, const ssig_number u[INPUT_COUNT],
                    StageValues *values);

/* The imaginary step: far below rounding, and its square far above underflow. */
#define COMPLEX_STEP 0x1p-100

/* The stage's inputs at rest, with this control voltage. */
void stage_inputs(const Stage *stage, double vc, ssig_number u[INPUT_COUNT]);

const char *stage_state_name(const Stage *stage, int index);

ssig_number load_current(const Load *load, ssig_number v);

/* Makes the load follow its behaviour from now on, drawing the same current at `v`. */
void load_settle(Load *load, double v);

/* Ω at s, seen from the capacitor with the far end of the inductor grounded. */
double complex filter_impedance(const Filter *filter, double complex s);

#endif
