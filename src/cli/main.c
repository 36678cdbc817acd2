#include "cli/cli.h"

#include <signal.h>
#include <string.h>

/* Present only where the system's LAPACK is OpenBLAS, whose threads would slow tiny matrices. */
extern void openblas_set_num_threads(int count) __attribute__((weak));

static ssig_status run(Cli *cli, int count, char **arguments)
{
    const char *first = count > 0 ? arguments[0] : "";
    bool help = !strcmp(first, "--help") || !strcmp(first, "-h") || !strcmp(first, "help");
    if (count == 0)
        return FAIL_INPUT(&cli->error, "a command is needed; 'smallsig --help' lists them");
    if (strcmp(first, "--version") == 0) {
        cli_print(cli, "smallsig %s\n", SSIG_VERSION);
        return SSIG_OK;
    }
    if (help && count == 1) {
        print_overview(cli);
        return SSIG_OK;
    }
    cli->command = command_find(arguments[help], &cli->error);
    if (!cli->command)
        return SSIG_BAD_INPUT;
    if (!help)
        TRY(cli_parse(cli, count - 1, arguments + 1));
    if (!help && !cli_has(cli, "help"))
        return cli->command->run(cli);
    cli->given_count = 0; /* help never goes to -o's file */
    print_command_help(cli);
    return SSIG_OK;
}

int main(int argc, char **argv)
{
    static Cli cli;
    /* A closed pipe and a file-size limit come back as failed writes. */
    (void)signal(SIGPIPE, SIG_IGN);
    (void)signal(SIGXFSZ, SIG_IGN);
    if (openblas_set_num_threads)
        openblas_set_num_threads(1);

    ssig_status status = cli_finish_output(&cli, run(&cli, argc - 1, argv + 1));
    for (int i = 0; i < cli.warnings.count; i++)
        cli_note("warning: %s", cli.warnings.text[i]);
    if (status != SSIG_OK)
        cli_note("smallsig: %s", cli.error.message);
    return status != SSIG_OK ? (int)status : cli.missed;
}
