#ifndef TESTS_ZIPPED_H
#define TESTS_ZIPPED_H

#include "base/buffer.h"

/* A ZIP archive of one member. The caller frees it. */
Buffer zipped(const char *member, const void *bytes, size_t length);

#endif
