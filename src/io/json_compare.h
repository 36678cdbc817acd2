/* The results of loop --measured and compare as JSON, without their warnings. NULL means memory
 * ran out. */
#ifndef IO_JSON_COMPARE_H
#define IO_JSON_COMPARE_H

#include "io/json.h"
#include "measure/compare.h"

json_t *json_measured_loop(const MeasuredLoop *loop);
json_t *json_comparison(const Comparison *comparison, ToleranceOutcome outcome);
json_t *json_error_band(const ErrorBand *band);

#endif
