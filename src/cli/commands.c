/* The list of commands, and the help drawn from it. */
#include "base/words.h"
#include "cli/cli.h"

#include <string.h>

extern const Command MODELS_COMMAND, OP_COMMAND, SS_COMMAND, BODE_COMMAND, LOOP_COMMAND,
    DESIGN_COMMAND, SWEEP_COMMAND, IMPORT_COMMAND, COMPARE_COMMAND, FIT_COMMAND, CAPTURE_COMMAND,
    STEP_COMMAND, TRANSIENT_COMMAND, VERIFY_COMMAND, EXPORT_COMMAND, REPORT_COMMAND;

static const Command *const COMMANDS[] = {
    &MODELS_COMMAND,    &OP_COMMAND,     &SS_COMMAND,      &BODE_COMMAND,
    &LOOP_COMMAND,      &DESIGN_COMMAND, &SWEEP_COMMAND,   &IMPORT_COMMAND,
    &COMPARE_COMMAND,   &FIT_COMMAND,    &CAPTURE_COMMAND, &STEP_COMMAND,
    &TRANSIENT_COMMAND, &VERIFY_COMMAND, &EXPORT_COMMAND,  &REPORT_COMMAND,
};

const Command *command_find(const char *name, ssig_error *error)
{
    Suggestion suggestion = {.typed = name};
    for (int i = 0; i < COUNT_OF(COMMANDS); i++) {
        if (strcmp(COMMANDS[i]->name, name) == 0)
            return COMMANDS[i];
        suggestion_offer(&suggestion, COMMANDS[i]->name);
    }
    error_set(error, SSIG_BAD_INPUT, "no command '%s'; %s", name, suggestion_advice(&suggestion));
    return NULL;
}

void print_overview(Cli *cli)
{
    cli_print(cli, "smallsig: frequency responses and loop design for switch-mode converters\n\n"
                   "Usage: smallsig COMMAND [ARGUMENTS] [OPTIONS]\n\nCommands:\n");
    for (int i = 0; i < COUNT_OF(COMMANDS); i++)
        cli_print(cli, "  %-10s %s\n", COMMANDS[i]->name, COMMANDS[i]->summary);
    cli_print(cli, "\nTo start:\n"
                   "  smallsig models buck --template -o buck.ini\n"
                   "  smallsig bode buck.ini --plot buck.png\n\n"
                   "'smallsig COMMAND --help' gives a command's options.\n"
                   "Exit codes: 0 done, 1 unstable or off target, 2 bad input, 3 no solution,\n"
                   "4 system failure.\n");
}

static void print_options(Cli *cli, const Option *options)
{
    for (const Option *option = options; option && option->name; option++) {
        char usage[64];
        format_text(usage, sizeof usage, "--%s %s", option->name,
                    option->value ? option->value : "");
        cli_print(cli, "  %-24s  %s\n", usage, option->help);
    }
}

void print_command_help(Cli *cli)
{
    const Command *command = cli->command;
    cli_print(cli, "Usage: smallsig %s %s [OPTIONS]\n\n%s\n\nOptions:\n", command->name,
              command->operands, command->details);
    print_options(cli, command->options);
    print_options(cli, COMMON_OPTIONS);
}
