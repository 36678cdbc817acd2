#include "cli/cli.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

static const char *volatile unfinished_file;

static void remove_unfinished_file(int signal_number)
{
    if (unfinished_file)
        unlink(unfinished_file);
    (void)signal(signal_number, SIG_DFL);
    (void)raise(signal_number); /* NOLINT(bugprone-signal-handler): POSIX lists it as safe */
}

const char *cli_output_path(const Cli *cli)
{
    const char *path = cli_text(cli, "output");
    return path && strcmp(path, "-") != 0 ? path : NULL;
}

/* The stream to write to, or NULL after a failure. */
static FILE *open_stream(Cli *cli)
{
    if (cli->write_errno)
        return NULL;
    if (cli->stream)
        return cli->stream;
    if (!cli_output_path(cli))
        return cli->stream = stdout;
    if (output_file_open(&cli->file, cli_output_path(cli), NULL) != SSIG_OK) {
        cli->write_errno = errno ? errno : EIO;
        return NULL;
    }
    unfinished_file = cli->file.temporary;
    static const int SIGNALS[] = {SIGINT, SIGTERM, SIGHUP};
    for (int i = 0; i < COUNT_OF(SIGNALS); i++)
        if (signal(SIGNALS[i], remove_unfinished_file) == SIG_IGN)
            (void)signal(SIGNALS[i], SIG_IGN); /* under nohup */
    return cli->stream = cli->file.stream;
}

static void note_write_failure(Cli *cli)
{
    cli->write_errno = errno ? errno : EIO;
}

void cli_write(Cli *cli, const void *bytes, size_t length)
{
    FILE *stream = open_stream(cli);
    if (stream && length > 0 && fwrite(bytes, 1, length, stream) != length)
        note_write_failure(cli);
}

void cli_print(Cli *cli, const char *format, ...)
{
    FILE *stream = open_stream(cli);
    va_list arguments;
    va_start(arguments, format);
    if (stream && vfprintf(stream, format, arguments) < 0)
        note_write_failure(cli);
    va_end(arguments);
}

void cli_row(Cli *cli, const double *values, int count)
{
    char row[32 * NUMBER_SIZE], *end = row;
    for (int i = 0; i < count; i++) {
        end = format_number(end, values[i]);
        *end++ = i + 1 < count ? ',' : '\n';
        if (i + 1 == count || end + NUMBER_SIZE >= row + sizeof row) {
            cli_write(cli, row, (size_t)(end - row));
            end = row;
        }
    }
}

static int write_json_piece(const char *bytes, size_t length, void *cli)
{
    cli_write(cli, bytes, length);
    return cli_output_closed(cli) ? -1 : 0;
}

ssig_status cli_json(Cli *cli, json_t *object)
{
    json_put(&object, "warnings", json_warnings(&cli->warnings));
    bool written = object && json_dump_callback(object, write_json_piece, cli, JSON_STYLE) == 0;
    json_decref(object);
    if (!written && !cli_output_closed(cli))
        return FAIL_MEMORY(&cli->error);
    cli_print(cli, "\n");
    return SSIG_OK;
}

ssig_status cli_json_close(Cli *cli)
{
    json_t *warnings = json_warnings(&cli->warnings);
    cli_print(cli, "  \"warnings\": ");
    bool written = warnings && json_dump_callback(warnings, write_json_piece, cli, 0) == 0;
    json_decref(warnings);
    cli_print(cli, "\n}\n");
    return written || cli_output_closed(cli) ? SSIG_OK : FAIL_MEMORY(&cli->error);
}

bool cli_output_is_terminal(const Cli *cli)
{
    return !cli_output_path(cli) && isatty(STDOUT_FILENO);
}

bool cli_wants_table(const Cli *cli)
{
    const char *plot = cli_text(cli, "plot");
    if (!plot)
        return true;
    if (strcmp(plot, "-") == 0)
        return false;
    if (!cli_output_is_terminal(cli))
        return true;
    cli_note("drew %s; -o FILE or a pipe also gets the table", plot);
    return false;
}

bool cli_output_closed(const Cli *cli)
{
    return cli->write_errno != 0;
}

void cli_note(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vfprintf(stderr, format, arguments);
    va_end(arguments);
    (void)fputc('\n', stderr);
}

void cli_progress(double share)
{
    static const char BAR[] = "########################################";
    static int shown_percent = -1;
    int percent = (int)(100 * share), width = (int)sizeof BAR - 1;
    if (percent == shown_percent || !isatty(STDERR_FILENO))
        return;
    shown_percent = percent;
    if (percent >= 100)
        (void)fprintf(stderr, "\r%*s\r", width + 8, "");
    else
        (void)fprintf(stderr, "\r[%-*.*s] %2d%%", width, percent * width / 100, BAR, percent);
}

ssig_status cli_finish_output(Cli *cli, ssig_status status)
{
    if (cli->stream && !cli->write_errno && fflush(cli->stream) != 0)
        note_write_failure(cli);
    if (status == SSIG_OK && cli->write_errno && cli->write_errno != EPIPE)
        status = FAIL(&cli->error, SSIG_SYSTEM, "%s: cannot be written: %s",
                      cli_output_path(cli) ? cli_output_path(cli) : "standard output",
                      strerror(cli->write_errno));
    if (cli->file.stream && status == SSIG_OK && !cli->write_errno)
        status = output_file_commit(&cli->file, &cli->error);
    output_file_discard(&cli->file);
    unfinished_file = NULL;
    return status;
}
