/* What every command that reads a measurement shares. */
#ifndef CLI_MEASUREMENT_OPTIONS_H
#define CLI_MEASUREMENT_OPTIONS_H

#include "cli/cli.h"
#include "measure/measurement.h"

/* Three rows of a command's option table. */
// clang-format off
#define OPTIONS_MEASUREMENT                                                                        \
    {"trace", "K", "which of the file's traces: its number from 1, or its name", false},           \
    {"columns", "LIST", "what the columns hold, such as f,db,deg or -,kHz,re,im", false},          \
    {"impedance", "HOW", "S-parameters to ohms: one-port, shunt-through, series-through", false}
// clang-format on

/* Those options as given; `preferred_name` is left NULL. */
ssig_status cli_read_options(Cli *cli, ReadOptions *options);

/* Reads `path` with them, and says on standard error what it recognized. `preferred_name`, or
 * NULL, picks the default among several traces. On failure there is nothing to free. */
ssig_status cli_read_measurement(Cli *cli, const char *path, const char *preferred_name,
                                 Measurement *measurement);

#endif
