/* The built-in plants. */
#ifndef PLANTS_REGISTRY_H
#define PLANTS_REGISTRY_H

#include "smallsig/model.h"

/* Ends with NULL. */
extern const ssig_model *const PLANTS[];

#endif
