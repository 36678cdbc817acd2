/* Whether a file holds a response's own phase, or 180 degrees more as an injection test does.
 *
 * By Bode's relation the gain's slope fixes the least phase lag that a response can have. What the
 * stored phase has beyond that, its excess, starts at 0 for a response that does not invert and at
 * 180 degrees for one that does. Delays and right-half-plane zeros then only lower it. This holds
 * wherever the sweep starts, and however the phase was wrapped. */
#ifndef MEASURE_CONVENTION_H
#define MEASURE_CONVENTION_H

#include "measure/measurement.h"

/* In the order of the `convention` key's words. */
typedef enum { CONVENTION_AUTO, CONVENTION_INJECTION, CONVENTION_LOOP } Convention;

typedef enum {
    CERTAINTY_AMBIGUOUS,
    CERTAINTY_LIKELY,
    CERTAINTY_SURE,
    CERTAINTY_GIVEN, /* by the user, or by the file's format */
} Certainty;

extern const char *const CONVENTION_NAMES[], *const CERTAINTY_NAMES[]; /* end with NULL */

typedef struct {
    Convention convention; /* never CONVENTION_AUTO */
    Certainty certainty;
    double excess_deg;     /* of the stored phase, within (-180, 180] */
    double from_hz, to_hz; /* where that was read */
} PhaseReading;

/* Judges a trace that has a phase. */
PhaseReading read_phase(const Trace *trace);

/* The same, but a convention that is wanted wins, and one that the headings imply settles any
 * doubt. Warns if the trace clearly says otherwise. */
PhaseReading choose_convention(const Trace *trace, Convention wanted, StoredPhase stored,
                               Warnings *warnings);

/* Takes the convention's half turn out, and moves each point by whole turns so that the phase
 * continues that of a non-inverting response from 0 Hz. */
void settle_phase(Trace *trace, const PhaseReading *reading, Warnings *warnings);

/* Why a reading is ambiguous. `mend` is how the user gives a convention: "--convention". */
ssig_status refuse_ambiguous(const PhaseReading *reading, const char *mend, ssig_error *error);

#endif
