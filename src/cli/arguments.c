#include "base/quantity.h"
#include "base/words.h"
#include "cli/cli.h"

#include <math.h>
#include <string.h>

const Option COMMON_OPTIONS[] = {
    {"set", "SECTION.KEY=VALUE", "override a key of the design file (repeatable)", true},
    {"json", NULL, "write one JSON object", false},
    {"output", "FILE", "write to FILE, whole or not at all (also -o)", false},
    {"help", NULL, "show this help", false},
    {0},
};

static ssig_status find_option(Cli *cli, const char *argument, const Option **found)
{
    char name[64];
    const char *start = argument + strspn(argument, "-");
    format_text(name, sizeof name, "%.*s", (int)strcspn(start, "="), start);
    const char *wanted = strcmp(argument, "-o") == 0   ? "output"
                         : strcmp(argument, "-h") == 0 ? "help"
                                                       : name;
    Suggestion suggestion = {.typed = wanted};
    const Option *tables[] = {cli->command->options, COMMON_OPTIONS};
    for (int t = 0; t < COUNT_OF(tables); t++)
        for (const Option *option = tables[t]; option && option->name; option++) {
            *found = option;
            if (strcmp(option->name, wanted) == 0)
                return SSIG_OK;
            suggestion_offer(&suggestion, option->name);
        }
    if (suggestion.best)
        return FAIL_INPUT(&cli->error, "%s has no option %s; did you mean --%s?",
                          cli->command->name, argument, suggestion.best);
    return FAIL_INPUT(&cli->error, "%s has no option %s; see 'smallsig %s --help'",
                      cli->command->name, argument, cli->command->name);
}

/* Takes the option at `*index`, and its value, moving the index past them. */
static ssig_status take_option(Cli *cli, int count, char **arguments, int *index)
{
    const char *argument = arguments[*index];
    const Option *option = NULL;
    TRY(find_option(cli, argument, &option));
    const char *value = strchr(argument, '=');
    if (value && !option->value)
        return FAIL_INPUT(&cli->error, "--%s takes no value", option->name);
    if (value)
        value++;
    else if (option->value && *index + 1 < count && strncmp(arguments[*index + 1], "--", 2) != 0)
        value = arguments[++*index];
    if (option->value && (!value || !*value))
        return FAIL_INPUT(&cli->error, "--%s needs a value: --%s %s", option->name, option->name,
                          option->value);
    if (option->value && !option->repeatable && cli_has(cli, option->name))
        return FAIL_INPUT(&cli->error, "--%s is given twice; keep one", option->name);
    cli->given[cli->given_count].option = option;
    cli->given[cli->given_count++].value = value ? value : "";
    return SSIG_OK;
}

ssig_status cli_parse(Cli *cli, int count, char **arguments)
{
    if (count > MAX_ARGUMENTS)
        return FAIL_INPUT(&cli->error, "more than %d arguments", MAX_ARGUMENTS);
    bool options_ended = false;
    for (int i = 0; i < count; i++) {
        if (options_ended || arguments[i][0] != '-' || !arguments[i][1])
            cli->operands[cli->operand_count++] = arguments[i];
        else if (strcmp(arguments[i], "--") == 0)
            options_ended = true;
        else
            TRY(take_option(cli, count, arguments, &i));
    }
    const Command *command = cli->command;
    bool few = cli->operand_count < command->min_operands;
    if (cli_has(cli, "help") || (!few && cli->operand_count <= command->max_operands))
        return SSIG_OK;
    return FAIL_INPUT(&cli->error, "too %s arguments; usage: smallsig %s %s [OPTIONS]",
                      few ? "few" : "many", command->name, command->operands);
}

const char *cli_next(const Cli *cli, const char *option, int *cursor)
{
    while (*cursor < cli->given_count) {
        int i = (*cursor)++;
        if (strcmp(cli->given[i].option->name, option) == 0)
            return cli->given[i].value;
    }
    return NULL;
}

const char *cli_text(const Cli *cli, const char *option)
{
    int cursor = 0;
    return cli_next(cli, option, &cursor);
}

bool cli_has(const Cli *cli, const char *option)
{
    return cli_text(cli, option) != NULL;
}

ssig_status cli_number(Cli *cli, const char *option, const char *unit, double *value)
{
    const char *text = cli_text(cli, option);
    ssig_status status = text ? quantity_parse(text, unit, value, &cli->error) : SSIG_OK;
    if (status != SSIG_OK)
        error_prefix(&cli->error, "--%s %s: ", option, text);
    return status;
}

ssig_status cli_positive(Cli *cli, const char *option, const char *unit, double *value)
{
    TRY(cli_number(cli, option, unit, value));
    if (cli_has(cli, option) && !(*value > 0))
        return FAIL_INPUT(&cli->error, "--%s %s: must be above 0", option, cli_text(cli, option));
    return SSIG_OK;
}

ssig_status cli_integer(Cli *cli, const char *option, long long min, long long max,
                        long long *value)
{
    if (!cli_has(cli, option))
        return SSIG_OK;
    double number = 0;
    TRY(cli_number(cli, option, "", &number));
    /* Above 2^53 a double no longer holds every whole number. */
    if (number != floor(number) || fabs(number) > 0x1p53 || number < (double)min ||
        number > (double)max)
        return FAIL_INPUT(&cli->error, "--%s %s: must be a whole number from %lld to %lld", option,
                          cli_text(cli, option), min, max);
    *value = (long long)number;
    return SSIG_OK;
}

ssig_status cli_choice(Cli *cli, const char *option, const char *const *words, int *value)
{
    const char *text = cli_text(cli, option);
    if (!text)
        return SSIG_OK;
    Suggestion suggestion = {.typed = text};
    for (int i = 0; words[i]; i++) {
        if (same_word(text, words[i])) {
            *value = i;
            return SSIG_OK;
        }
        suggestion_offer(&suggestion, words[i]);
    }
    return FAIL_INPUT(&cli->error, "--%s %s: %s", option, text, suggestion_advice(&suggestion));
}
