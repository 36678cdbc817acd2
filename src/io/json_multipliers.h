/* What the switched engine adds to the JSON of `op`. */
#ifndef IO_JSON_MULTIPLIERS_H
#define IO_JSON_MULTIPLIERS_H

#include "io/json.h"
#include "time/switched/switched.h"

void json_put_multipliers(json_t **object, const Switched *switched);

#endif
