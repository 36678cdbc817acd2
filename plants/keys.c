#include "plants/keys.h"

const char *const RECTIFIER_WORDS[] = {"diode", "sync", NULL};
const char *const CONTROL_WORDS[] = {"voltage", "peak-current", NULL};
