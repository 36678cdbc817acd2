#include "tests/support/designs.h"

#include "base/text.h"
#include "tests/support/check.h"

#include <string.h>

const char *const SWITCHED_REFERENCES[] = {
    "buck-ccm",        "buck-dcm",         "buck-pcm-ccm",      "boost-ccm",
    "buck-boost-dcm",  "flyback-ccm",      "flyback-dcm",       "flyback-pcm-ccm",
    "flyback-pcm-dcm", "qr-flyback-ideal", "qr-flyback-valley", "psfb-ccm",
    "psfb-dcm",        "boost-scc-ccm",    "boost-scc-dcm",     NULL,
};

DesignFile *test_file(const char *source, const char *changes)
{
    DesignFile *file;
    if (strchr(source, '['))
        assert_ok(design_file_parse(source, strlen(source), "test.ini", &file, &test_error));
    else
        assert_ok(design_file_read(source, &file, &test_error));
    for (const char *at = changes; at && *(at += strspn(at, " ")); at += strcspn(at, " ")) {
        char assignment[200];
        bool has_section = strcspn(at, ".") < strcspn(at, "=");
        format_text(assignment, sizeof assignment, "%s%.*s", has_section ? "" : "plant.",
                    (int)strcspn(at, " "), at);
        assert_ok(design_file_assign(file, assignment, &test_error));
    }
    return file;
}

static ssig_status solve(const char *source, const char *changes, ssig_engine engine, Study **study)
{
    DesignFile *file = test_file(source, changes);
    ssig_status status = ssig_analyse(file, engine, study, &test_error);
    design_file_free(file);
    return status;
}

Study *test_study_with(const char *source, const char *changes, ssig_engine engine)
{
    Study *study;
    assert_ok(solve(source, changes, engine, &study));
    return study;
}

Study *test_study(const char *source, const char *changes)
{
    return test_study_with(source, changes, SSIG_AVERAGED);
}

ssig_status test_outcome(const char *source, const char *changes)
{
    Study *study;
    ssig_status status = solve(source, changes, SSIG_AVERAGED, &study);
    study_free(study);
    return status;
}

TracePoint test_response(const Study *study, ResponseKind kind, double f_hz)
{
    TracePoint point = {.f_hz = f_hz};
    assert_ok(ssig_bode(study, RESPONSE_NAMES[kind], &f_hz, 1, &point.db, &point.deg, &test_error));
    return point;
}

ReferencePath reference_design(const char *name)
{
    ReferencePath path;
    format_text(path.text, sizeof path.text, "tests/reference/%s.ini", name);
    return path;
}

static double number_after(const char *line, const char *key)
{
    const char *at = strstr(line, key);
    return at ? strtod(at + strlen(key), NULL) : NAN;
}

void read_reference(const char *name, const char *kind, Reference *reference)
{
    char path[100];
    Buffer text = {0};
    format_text(path, sizeof path, "tests/reference/%s.%s.csv", name, kind);
    assert_ok(read_file(path, 1 << 20, &text, &test_error));
    *reference = (Reference){.rows = 0};
    char *cursor = text.data;
    for (char *line; (line = next_line(&cursor));) {
        if (*line == '#') {
            format_text(reference->mode, sizeof reference->mode, "%.3s", line + strlen("# mode="));
            reference->vout = number_after(line, "vout=");
            reference->fsw = number_after(line, "fsw=");
        }
        if (*line < '0' || *line > '9')
            continue;
        require(reference->rows < COUNT_OF(reference->cell), "%s is too long", path);
        double *row = reference->cell[reference->rows++];
        for (reference->columns = 0; reference->columns < 9 && *line; line += *line == ',')
            row[reference->columns++] = strtod(line, &line);
    }
    buffer_free(&text);
    require(reference->rows > 0, "%s is empty", path);
}
