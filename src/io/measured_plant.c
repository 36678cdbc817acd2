/* The response behind type = measured. */
#include "io/study.h"
#include "measure/measurement.h"

#include <string.h>

static const char *text_of(const DesignFile *file, const char *key)
{
    const Entry *entry = design_file_find(file, "plant", key);
    return entry ? entry->value : NULL;
}

ssig_status measured_plant_read(const DesignFile *file, const Design *design, Trace *trace,
                                Warnings *warnings, ssig_error *error)
{
    (void)design;
    const Entry *entry = design_file_find(file, "plant", "file");
    const char *slash = entry->value[0] == '/' ? NULL : strrchr(file->path, '/');
    char path[PATH_MAX];
    format_text(path, sizeof path, "%.*s%s", slash ? (int)(slash + 1 - file->path) : 0, file->path,
                entry->value);
    ReadOptions options = {.trace_name = text_of(file, "trace"),
                           .preferred_name = "control",
                           .columns = text_of(file, "columns")};
    Measurement measurement;
    TRY(design_file_blame(file, entry,
                          measurement_read(path, &options, &measurement, warnings, error), error));
    *trace = measurement.trace;
    measurement.trace = (Trace){0};
    measurement_free(&measurement);
    return SSIG_OK;
}
