/* The options that say which points of a measurement count, and how their phase is stored. */
#ifndef CLI_SELECTION_OPTIONS_H
#define CLI_SELECTION_OPTIONS_H

#include "cli/cli.h"
#include "measure/measured_loop.h"

#define OPTION_CONVENTION                                                                          \
    {                                                                                              \
        "convention", "NAME", "the file's phase: injection (180° added), loop (its own), auto",    \
            false                                                                                  \
    }

/* --from, --to and --convention. */
ssig_status cli_read_selection(Cli *cli, Selection *selection);

/* Puts the file's name ahead of a failure's message. */
ssig_status cli_blame(Cli *cli, const char *path, ssig_status status);

/* A line of a readable summary: which convention was taken, and why. */
void cli_print_convention(Cli *cli, const PhaseReading *reading);

#endif
