#include "cli/selection_options.h"

#include "cli/design_options.h"

ssig_status cli_read_selection(Cli *cli, Selection *selection)
{
    int convention = CONVENTION_AUTO;
    TRY(cli_choice(cli, "convention", CONVENTION_NAMES, &convention));
    *selection = (Selection){.convention = (Convention)convention};
    TRY(cli_positive(cli, "from", "Hz", &selection->from_hz));
    TRY(cli_positive(cli, "to", "Hz", &selection->to_hz));
    if (selection->to_hz > 0 && selection->from_hz > selection->to_hz)
        return FAIL_INPUT(&cli->error, "--from %s lies above --to %s; m is milli, and M is mega",
                          cli_text(cli, "from"), cli_text(cli, "to"));
    return SSIG_OK;
}

ssig_status cli_blame(Cli *cli, const char *path, ssig_status status)
{
    if (status != SSIG_OK)
        error_prefix(&cli->error, "%s: ", path);
    return status;
}

void cli_print_convention(Cli *cli, const PhaseReading *reading)
{
    cli_field(cli, "phase convention", "%s (%s): the file holds %s",
              CONVENTION_NAMES[reading->convention], CERTAINTY_NAMES[reading->certainty],
              reading->convention == CONVENTION_INJECTION ? "the phase plus 180°"
                                                          : "the phase itself");
}
