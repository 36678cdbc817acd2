#include "cli/plot_output.h"

#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

bool cli_plot_is_text(const Cli *cli)
{
    const char *path = cli_text(cli, "plot");
    return path && strcmp(path, "-") == 0;
}

ssig_status cli_plot_check(Cli *cli)
{
    const char *path = cli_text(cli, "plot"), *output = cli_text(cli, "output");
    if (cli_plot_is_text(cli) && (cli_has(cli, "json") || cli_has(cli, "csv")))
        return FAIL_INPUT(&cli->error,
                          "--plot - would draw into the JSON or CSV; plot to a file instead");
    if (!path || cli_plot_is_text(cli))
        return SSIG_OK;
    if (output && strcmp(output, path) == 0)
        return FAIL_INPUT(&cli->error, "--plot and -o both name %s; give each its own file", path);
    PlotFormat format;
    ssig_status status = plot_format_of(path, &format, &cli->error);
    if (status != SSIG_OK)
        error_prefix(&cli->error, "--plot ");
    return status;
}

/* As for other programs, COLUMNS and LINES overrule the terminal. */
static int terminal_size(const char *variable, int measured, int otherwise)
{
    const char *text = getenv(variable);
    long size = text ? strtol(text, NULL, 10) : 0;
    return size > 0 && size < 10000 ? (int)size : measured > 0 ? measured : otherwise;
}

static ssig_status draw_in_terminal(Cli *cli, const Figure *figure)
{
    struct winsize window = {0};
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) != 0)
        (void)ioctl(STDERR_FILENO, TIOCGWINSZ, &window); /* piped to a pager */
    int columns = terminal_size("COLUMNS", window.ws_col, 80);
    int rows = terminal_size("LINES", window.ws_row, 40) - 1; /* a line for the prompt */
    Buffer text = {0};
    ssig_status status = figure_render_text(figure, columns, rows, &text, &cli->error);
    if (status == SSIG_OK)
        cli_write(cli, text.data, text.length);
    buffer_free(&text);
    return status;
}

ssig_status cli_plot(Cli *cli, Figure *figure)
{
    ssig_status status = SSIG_OK;
    if (cli_plot_is_text(cli))
        status = draw_in_terminal(cli, figure);
    else if (cli_has(cli, "plot"))
        status = figure_write(figure, cli_text(cli, "plot"), &cli->error);
    figure_free(figure);
    return status;
}
