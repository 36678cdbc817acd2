#include "cli/frequency_grid.h"

#include "base/quantity.h"

#include <math.h>
#include <string.h>

enum { MAX_POINTS = 10000000 };

/* Hz: keeps the squares in every factor finite. */
static const double LOWEST_HZ = 1e-12, HIGHEST_HZ = 1e15;

static ssig_status check_frequency(Cli *cli, const char *option, double f_hz)
{
    if (f_hz >= LOWEST_HZ && f_hz <= HIGHEST_HZ)
        return SSIG_OK;
    return FAIL_INPUT(&cli->error, "--%s: %g Hz is outside %g to %g Hz", option, f_hz, LOWEST_HZ,
                      HIGHEST_HZ);
}

ssig_status cli_read_range(Cli *cli, double *from_hz, double *to_hz)
{
    TRY(cli_positive(cli, "from", "Hz", from_hz));
    TRY(cli_positive(cli, "to", "Hz", to_hz));
    if (*from_hz >= *to_hz && cli_has(cli, "to") && !cli_has(cli, "from"))
        *from_hz = *to_hz / 1e3;
    if (*from_hz >= *to_hz && cli_has(cli, "from") && !cli_has(cli, "to"))
        *to_hz = *from_hz * 10;
    if (*from_hz > *to_hz)
        return FAIL_INPUT(&cli->error, "--from %s lies above --to %s; m is milli, and M is mega",
                          eng(*from_hz, "Hz").text, eng(*to_hz, "Hz").text);
    TRY(check_frequency(cli, "from", *from_hz));
    return check_frequency(cli, "to", *to_hz);
}

static ssig_status add_listed(Cli *cli, const char *item, FrequencyGrid *grid)
{
    double f_hz = 0;
    if (quantity_parse(item, "Hz", &f_hz, &cli->error) != SSIG_OK) {
        error_prefix(&cli->error, "--at %s: ", item);
        return SSIG_BAD_INPUT;
    }
    if (f_hz != 0)
        TRY(check_frequency(cli, "at", f_hz));
    if (f_hz > 0 && (f_hz < grid->from_hz || grid->from_hz == 0))
        grid->from_hz = f_hz;
    grid->to_hz = fmax(grid->to_hz, f_hz);
    buffer_add(&grid->listed, &f_hz, sizeof f_hz);
    grid->count++;
    return buffer_check(&grid->listed, &cli->error);
}

/* Here a comma always separates. */
static ssig_status read_listed(Cli *cli, FrequencyGrid *grid)
{
    if (cli_has(cli, "from") || cli_has(cli, "to") || cli_has(cli, "ppd"))
        return FAIL_INPUT(&cli->error,
                          "--at lists the frequencies, so leave out --from, --to and --ppd");
    Buffer list = {0};
    buffer_add_text(&list, cli_text(cli, "at"));
    ssig_status status = buffer_check(&list, &cli->error);
    for (char *comma = list.data; status == SSIG_OK && (comma = strchr(comma, ','));)
        *comma = ' ';
    char item[LIST_ITEM_SIZE];
    for (const char *rest = list.data;
         status == SSIG_OK && (rest = quantity_next_item(rest, item));)
        status = add_listed(cli, item, grid);
    buffer_free(&list);
    if (status == SSIG_OK && grid->count == 0)
        return FAIL_INPUT(&cli->error, "--at needs frequencies, as in --at 100,1k");
    return status;
}

ssig_status cli_read_grid(Cli *cli, double from_hz, double to_hz, FrequencyGrid *grid)
{
    *grid = (FrequencyGrid){.per_decade = 50};
    if (cli_has(cli, "at"))
        return read_listed(cli, grid);
    TRY(cli_read_range(cli, &from_hz, &to_hz));
    TRY(cli_positive(cli, "ppd", "", &grid->per_decade));
    double count = ceil(log10(to_hz / from_hz) * grid->per_decade - 1e-6) + 1;
    if (count > MAX_POINTS)
        return FAIL_INPUT(&cli->error,
                          "that is %.3g frequency points, and the limit is 10 million; "
                          "lower --ppd",
                          count);
    grid->from_hz = from_hz;
    grid->to_hz = to_hz;
    grid->count = (size_t)count;
    return SSIG_OK;
}

double grid_frequency(const FrequencyGrid *grid, size_t index)
{
    double f_hz = grid->to_hz;
    if (grid->listed.data)
        memcpy(&f_hz, grid->listed.data + index * sizeof f_hz, sizeof f_hz);
    else if (index + 1 < grid->count)
        f_hz = grid->from_hz * pow(10, (double)index / grid->per_decade);
    return f_hz;
}
