#include "base/words.h"

#include "base/format.h"

#include <string.h>

char lower_case(char letter)
{
    return (char)(letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter);
}

bool starts_with_word(const char *text, const char *word)
{
    for (; *word; text++, word++)
        if (lower_case(*text) != lower_case(*word))
            return false;
    return true;
}

bool same_word(const char *a, const char *b)
{
    return starts_with_word(a, b) && a[strlen(b)] == '\0';
}

char *trim(char *text)
{
    static const char BLANKS[] = " \t\r\n\f\v";
    text += strspn(text, BLANKS);
    size_t length = strlen(text);
    while (length > 0 && strchr(BLANKS, text[length - 1]))
        text[--length] = '\0';
    return text;
}

enum { LONGEST_WORD = 32 };

static int least(int a, int b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, substitutions and swaps of neighbours that turn `a` into `b`. */
static int edit_distance(const char *a, const char *b)
{
    int rows = (int)strnlen(a, LONGEST_WORD), columns = (int)strnlen(b, LONGEST_WORD);
    int cost[LONGEST_WORD + 1][LONGEST_WORD + 1] = {{0}};
    for (int i = 0; i <= rows; i++)
        for (int j = 0; j <= columns; j++) {
            if (i == 0 || j == 0) {
                cost[i][j] = i + j;
                continue;
            }
            char x = lower_case(a[i - 1]), y = lower_case(b[j - 1]);
            int best = least(cost[i - 1][j - 1] + (x != y), cost[i - 1][j] + 1);
            best = least(best, cost[i][j - 1] + 1);
            if (i > 1 && j > 1 && x == lower_case(b[j - 2]) && y == lower_case(a[i - 2]))
                best = least(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    return cost[rows][columns];
}

void suggestion_offer(Suggestion *suggestion, const char *word)
{
    size_t used = strlen(suggestion->offered);
    format_text(suggestion->offered + used, sizeof suggestion->offered - used, "%s%s",
                used ? ", " : "", word);
    int distance = edit_distance(suggestion->typed, word);
    int length = (int)strnlen(suggestion->typed, LONGEST_WORD);
    bool close =
        distance <= (length + 1) / 3 || (length >= 3 && starts_with_word(word, suggestion->typed));
    if (close && (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = word;
        suggestion->distance = distance;
    }
}

const char *suggestion_advice(Suggestion *suggestion)
{
    char *advice = suggestion->advice;
    if (suggestion->best)
        format_text(advice, sizeof suggestion->advice, "did you mean '%s'?", suggestion->best);
    else
        format_text(advice, sizeof suggestion->advice, "choose from %s", suggestion->offered);
    return advice;
}
