/* Reading a file, and turning whatever encoding it has into UTF-8. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/buffer.h"

/* Reads all of `path` ("-" is standard input) into an empty buffer, which the caller frees even
 * on failure. A file of more than `limit` bytes is refused before it is read. */
ssig_status read_file(const char *path, size_t limit, Buffer *bytes, ssig_error *error);

/* Replaces the bytes by UTF-8 with LF line ends and no byte-order mark. Reads UTF-8, UTF-16 and
 * UTF-32, and the East Asian code pages where a degree sign gives them away. Any other byte is
 * taken as Windows-1252, which keeps ASCII right in every code page. Binary data are refused;
 * `name` is for that message. `encoding`, unless NULL, receives the name of what was found. */
ssig_status text_decode(Buffer *bytes, const char *name, const char **encoding, ssig_error *error);

/* In decoded text, turns no-break spaces, typographic minus signs and full-width forms into
 * ASCII, and drops zero-width spaces and a terminal's colour codes. */
void text_fold_typography(Buffer *text);

/* Bytes in the UTF-8 character at `text`, or 0 if it is malformed or the terminator. */
int utf8_length(const char *text);

/* Cuts the next line off `*cursor`, in place. NULL at the end. */
char *next_line(char **cursor);

#endif
