/* Growing storage whose failure is sticky, so that callers check once, at the end. */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include "base/error.h"

#include <stdbool.h>

/* Start from {0}. `data` is NULL until something is added, and NUL-terminated after. */
typedef struct {
    char *data;
    size_t length, capacity;
    bool failed;
} Buffer;

void buffer_add(Buffer *buffer, const void *bytes, size_t length);
void buffer_add_text(Buffer *buffer, const char *text);
void buffer_printf(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2);

/* Fails if any addition ran out of memory. */
ssig_status buffer_check(const Buffer *buffer, ssig_error *error);
void buffer_free(Buffer *buffer);

#endif
