#include "tests/support/analyzer.h"

#include "tests/support/check.h"

int trial_repeats(void)
{
    const char *text = getenv("TRIALS");
    return text ? (int)fmax(strtod(text, NULL), 1) : 1;
}

double draw_normal(uint64_t *seed)
{
    double radius = sqrt(-2 * log(draw_uniform(seed, 1e-300, 1)));
    return radius * cos(draw_uniform(seed, 0, TWO_PI));
}

Measurement sweep_of(const Study *study, ResponseKind kind, double from_hz, double to_hz,
                     double per_decade)
{
    Measurement made = {.name = "the sweep"};
    Response response;
    assert_ok(analysis_response(&study->analysis, kind, &response, &test_error));
    int steps = (int)ceil(per_decade * log10(to_hz / from_hz) - 1e-9);
    for (int i = 0; i <= steps; i++) {
        double f_hz = from_hz * pow(to_hz / from_hz, (double)i / steps);
        assert_ok(trace_append(&made.trace, response_at(&response, f_hz), &test_error));
    }
    response_free(&response);
    return made;
}

Measurement sweep_design(const char *source, const char *changes, ResponseKind kind, double from_hz,
                         double to_hz, double per_decade)
{
    Study *study = test_study(source, changes);
    Measurement made = sweep_of(study, kind, from_hz, to_hz, per_decade);
    study_free(study);
    return made;
}

void add_noise(Trace *trace, double db, double to_hz, uint64_t *seed)
{
    for (size_t i = 0; i < trace->count && trace->points[i].f_hz <= to_hz; i++) {
        trace->points[i].db += db * draw_normal(seed);
        trace->points[i].deg += db / DB_PER_NEPER * DEGREES_PER_RADIAN * draw_normal(seed);
    }
}

void add_outliers(Trace *trace, size_t count, uint64_t *seed)
{
    for (size_t k = 0; k < count; k++) {
        TracePoint *point = &trace->points[(size_t)draw_uniform(seed, 0, (double)trace->count)];
        double sign = draw_chance(seed, 0.5) ? 1 : -1;
        point->db += sign * draw_uniform(seed, 3, 15);
        point->deg += draw_uniform(seed, -120, 120);
    }
}

void store_phase(Trace *trace, double deg, double lowest_deg)
{
    double last = lowest_deg + 180;
    for (size_t i = 0; i < trace->count; i++)
        last = trace->points[i].deg = nearest_turn(trace->points[i].deg + deg, last);
}
