/* Measurements made from known responses, as an analyzer would store them. */
#ifndef TESTS_ANALYZER_H
#define TESTS_ANALYZER_H

#include "measure/measurement.h"
#include "tests/support/designs.h"

/* 1, unless TRIALS=N asks for N times the seeded trials, and for the figures of the manual. */
int trial_repeats(void);

double draw_normal(uint64_t *seed);

/* Exact points, evenly spread in log f. Free it with measurement_free. */
Measurement sweep_of(const Study *study, ResponseKind kind, double from_hz, double to_hz,
                     double per_decade);

/* The same of a design as test_study takes it. */
Measurement sweep_design(const char *source, const char *changes, ResponseKind kind, double from_hz,
                         double to_hz, double per_decade);

/* Normal noise of `db`, and of the 6.6 degrees for each dB that go with it, up to `to_hz`. */
void add_noise(Trace *trace, double db, double to_hz, uint64_t *seed);

/* Spoils `count` points by 3 to 15 dB and up to 120 degrees. */
void add_outliers(Trace *trace, size_t count, uint64_t *seed);

/* Adds `deg`, wraps the phase into a turn from `lowest_deg`, and unwraps it as a reader does. */
void store_phase(Trace *trace, double deg, double lowest_deg);

#endif
