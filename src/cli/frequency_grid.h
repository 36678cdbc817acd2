/* The frequencies that --from, --to, --ppd and --at ask for. */
#ifndef CLI_FREQUENCY_GRID_H
#define CLI_FREQUENCY_GRID_H

#include "base/buffer.h"
#include "cli/cli.h"

typedef struct {
    double from_hz, to_hz, per_decade;
    size_t count;
    Buffer listed; /* the doubles of --at; the caller frees it */
} FrequencyGrid;

/* The range passed in is the default. */
ssig_status cli_read_range(Cli *cli, double *from_hz, double *to_hz);
ssig_status cli_read_grid(Cli *cli, double from_hz, double to_hz, FrequencyGrid *grid);

double grid_frequency(const FrequencyGrid *grid, size_t index);

#endif
