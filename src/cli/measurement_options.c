#include "cli/measurement_options.h"

ssig_status cli_read_options(Cli *cli, ReadOptions *options)
{
    static const char *const METHODS[] = {"one-port", "shunt-through", "series-through", NULL};
    int method = -1;
    TRY(cli_choice(cli, "impedance", METHODS, &method));
    *options = (ReadOptions){.trace_name = cli_text(cli, "trace"),
                             .columns = cli_text(cli, "columns"),
                             .impedance = (ImpedanceMethod)(IMPEDANCE_ONE_PORT + method)};
    return SSIG_OK;
}

ssig_status cli_read_measurement(Cli *cli, const char *path, const char *preferred_name,
                                 Measurement *measurement)
{
    ReadOptions options;
    *measurement = (Measurement){0};
    TRY(cli_read_options(cli, &options));
    options.preferred_name = preferred_name;
    TRY(measurement_read(path, &options, measurement, &cli->warnings, &cli->error));
    cli_note("%s: %s", path, measurement->description);
    return SSIG_OK;
}
