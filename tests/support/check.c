#include "tests/support/check.h"

#include <stdio.h>
#include <string.h>

ssig_error test_error;

void fail_at(const char *file, int line, const char *format, ...)
{
    char message[4096];
    va_list arguments;
    va_start(arguments, format);
    format_text_list(message, sizeof message, format, arguments);
    va_end(arguments);
    (void)fputs(message, stderr);
    (void)fputc('\n', stderr);
    _fail(file, line);
    abort();
}

void check_near(double got, double expected, double tolerance, const char *what, const char *file,
                int line)
{
    if (!(fabs(got - expected) <= tolerance))
        fail_at(file, line, "%s is %.12g, not within %.3g of %.12g", what, got, tolerance,
                expected);
}

void check_failure(ssig_status got, ssig_status expected, const char *words, const char *file,
                   int line)
{
    if (got != expected || !strstr(test_error.message, words))
        fail_at(file, line, "expected status %d with \"%s\", got %d with \"%s\"", expected, words,
                got, got == SSIG_OK ? "" : test_error.message);
}

bool has_warning(const Warnings *warnings, const char *words)
{
    for (int i = 0; i < warnings->count; i++)
        if (strstr(warnings->text[i], words))
            return true;
    return false;
}

double draw_uniform(uint64_t *seed, double low, double high)
{
    *seed = *seed * 6364136223846793005U + 1442695040888963407U; /* Knuth's MMIX constants */
    return low + (high - low) * (double)(*seed >> 11) * 0x1p-53;
}

double draw_log(uint64_t *seed, double low, double high)
{
    return exp(draw_uniform(seed, log(low), log(high)));
}

bool draw_chance(uint64_t *seed, double probability)
{
    return draw_uniform(seed, 0, 1) < probability;
}
