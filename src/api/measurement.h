#ifndef API_MEASUREMENT_H
#define API_MEASUREMENT_H

#include "measure/measurement.h"
#include "smallsig/measure.h"

struct ssig_measurement {
    Measurement read;
    Warnings warnings; /* of the reading; every result made from it repeats them */
};

#endif
