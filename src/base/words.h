/* Words as people type them: any letter case, stray blanks, slips of the finger. */
#ifndef BASE_WORDS_H
#define BASE_WORDS_H

#include <stdbool.h>
#include <stddef.h>

/* These fold ASCII only, whatever the locale. */
char lower_case(char letter);
bool same_word(const char *a, const char *b);
bool starts_with_word(const char *text, const char *word);

/* Cuts blanks from both ends, in place, and returns the new start. */
char *trim(char *text);

/* Finds what a mistyped word meant. Start from {.typed = word}, then offer every valid word. */
typedef struct {
    const char *typed;
    const char *best; /* NULL while nothing is close */
    int distance;
    char offered[400]; /* "a, b, c" */
    char advice[440];
} Suggestion;

void suggestion_offer(Suggestion *suggestion, const char *word);

/* "did you mean 'esr'?" or, when nothing is close, "choose from a, b, c". */
const char *suggestion_advice(Suggestion *suggestion);

#endif
