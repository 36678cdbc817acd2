#include "tests/support/zipped.h"

#include <zip.h>

Buffer zipped(const char *member, const void *bytes, size_t length)
{
    zip_source_t *file = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_source_keep(file);
    zip_t *archive = zip_open_from_source(file, ZIP_TRUNCATE, NULL);
    zip_file_add(archive, member, zip_source_buffer(archive, bytes, length, 0), 0);
    zip_set_file_compression(archive, 0, length > 4096 ? ZIP_CM_DEFLATE : ZIP_CM_STORE, 1);
    zip_close(archive);
    Buffer result = {0};
    char piece[4096];
    zip_source_open(file);
    for (zip_int64_t count; (count = zip_source_read(file, piece, sizeof piece)) > 0;)
        buffer_add(&result, piece, (size_t)count);
    zip_source_close(file);
    zip_source_free(file);
    return result;
}
