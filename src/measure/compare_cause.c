/* Explains a residual as a constant gain, half a turn and a delay, in any combination. A cause is
 * named only if taking it out leaves little but the residual's own noise. */
#include "measure/compare.h"

#include "loop/trace_noise.h"
#include "numeric/quantile.h"

#include <math.h>
#include <stdlib.h>

/* Errors that are not worth a cause, and the scatter that still counts as agreement. */
static const double LEAST_GAIN_DB = 0.25, LEAST_LAG_DEG = 2, FLAT_DB = 0.3, FLAT_DEG = 2.5;

enum { FEWEST_POINTS = 3, SHORT_TRACE = 15 };

/* What is tried: the residual is gain_db, and half_turn - deg_per_hz * f. */
typedef struct {
    double gain_db, half_turn, deg_per_hz;
} Plain;

static double left_over(TracePoint point, const Plain *plain, bool of_phase)
{
    return of_phase ? wrap_degrees(point.deg - plain->half_turn + plain->deg_per_hz * point.f_hz)
                    : point.db - plain->gain_db;
}

/* A standard deviation that sees a resonance's few points, but not a wild one in ten. */
static double scatter(const Trace *residual, const Plain *plain, bool of_phase, double *work)
{
    for (size_t i = 0; i < residual->count; i++)
        work[i] = fabs(left_over(residual->points[i], plain, of_phase));
    return quantile(work, residual->count, 0.9) / 1.645;
}

/* Each point is unwrapped by the slope through those below it, so the lag may reach many turns.
 * The later passes leave wild points out. */
static void fit_delay(const Trace *residual, Plain *plain, double *work)
{
    double limit = INFINITY;
    for (int pass = 0; pass < 4; pass++) {
        double moment = 0, weight = 0;
        for (size_t i = 0; i < residual->count; i++) {
            TracePoint point = residual->points[i];
            double left = left_over(point, plain, true);
            if (fabs(left) > limit)
                continue;
            moment += (plain->deg_per_hz * point.f_hz - left) * point.f_hz;
            weight += point.f_hz * point.f_hz;
            plain->deg_per_hz = pass == 0 ? moment / weight : plain->deg_per_hz;
        }
        plain->deg_per_hz = weight > 0 ? moment / weight : plain->deg_per_hz;
        limit = 4 * scatter(residual, plain, true, work);
    }
}

/* True if the gain error is one constant. */
static bool explain_gain(const Trace *residual, Cause *cause, double *work)
{
    for (size_t i = 0; i < residual->count; i++)
        work[i] = residual->points[i].db;
    Plain plain = {.gain_db = quantile(work, residual->count, 0.5)};
    double left = scatter(residual, &plain, false, work), size = fabs(plain.gain_db);
    double allowed = fmax(FLAT_DB, 1.6 * trace_noise(residual, false));
    if (size > fmax(LEAST_GAIN_DB, 4 * left / sqrt((double)residual->count)) &&
        left < fmax(allowed, 0.15 * size))
        cause->gain_db = plain.gain_db;
    return left < allowed;
}

/* A pole or zero out of place lags as a delay does, but it bends the gain where it lags most. */
static bool gain_bends_at_top(const Trace *residual, double *work)
{
    double top_hz = residual->points[residual->count - 1].f_hz;
    size_t low = trace_index_above(residual, top_hz / 1.6), high = residual->count - low;
    for (size_t i = 0; i < residual->count; i++)
        work[i] = residual->points[i].db;
    double top = quantile(work + low, high, 0.5), all = quantile(work, residual->count, 0.5);
    double noise = residual->count < SHORT_TRACE ? FLAT_DB / 2 : trace_noise(residual, false);
    return fabs(top - all) > fmax(LEAST_GAIN_DB, 5 * noise / sqrt((double)high));
}

/* True if nothing else is left of the phase error. */
static bool explain_phase(const Trace *residual, bool flat_gain, Cause *cause, double *work)
{
    Plain tried[2] = {{.half_turn = 0}, {.half_turn = 180}};
    double left[2];
    for (int k = 0; k < 2; k++) {
        fit_delay(residual, &tried[k], work);
        left[k] = scatter(residual, &tried[k], true, work);
    }
    int best = left[1] < left[0];
    double noise = trace_noise(residual, true), allowed = fmax(FLAT_DEG, 1.6 * noise);
    Plain undelayed = {.half_turn = tried[best].half_turn};
    double before = scatter(residual, &undelayed, true, work), weight = 0;
    for (size_t i = 0; i < residual->count; i++)
        weight = hypot(weight, residual->points[i].f_hz);
    double slope = fabs(tried[best].deg_per_hz);
    if ((flat_gain || !isnan(cause->gain_db)) && !gain_bends_at_top(residual, work) &&
        slope * weight > 5 * left[best] &&
        slope * residual->points[residual->count - 1].f_hz > LEAST_LAG_DEG &&
        left[best] < fmax(fmax(1.6 * noise, 0.3), fmin(0.25 * before, 10))) {
        cause->inverted = best;
        cause->delay_s = tried[best].deg_per_hz / 360;
        return left[best] < allowed;
    }
    Trace lowest = *residual;
    lowest.count = (lowest.count + 2) / 3;
    cause->inverted = fabs(error_band(&lowest).mean_deg) > 140;
    undelayed.half_turn = cause->inverted ? 180 : 0;
    return scatter(residual, &undelayed, true, work) < allowed;
}

static void explain(const Trace *residual, Cause *cause, double *work)
{
    *cause = (Cause){.gain_db = NAN, .delay_s = NAN};
    bool flat_gain = explain_gain(residual, cause, work);
    bool plain_phase = residual->magnitude_only || explain_phase(residual, flat_gain, cause, work);
    cause->other = !flat_gain || !plain_phase;
}

static void add_phrase(Cause *cause, const char *phrase)
{
    Cause before = *cause;
    format_text(cause->text, sizeof cause->text, "%s%s%s", before.text, *before.text ? "; " : "",
                phrase);
}

static void describe(Cause *cause, const Trace *judged, bool is_part)
{
    char phrase[200];
    if (cause->inverted)
        add_phrase(cause, "an inversion (swapped probes, or an inverting stage)");
    format_text(phrase, sizeof phrase,
                "a constant gain of %+.2f dB, or ×%.4g (the CTR, a divider, the ramp or a probe)",
                cause->gain_db, exp(cause->gain_db / DB_PER_NEPER));
    if (!isnan(cause->gain_db))
        add_phrase(cause, phrase);
    if (!isnan(cause->delay_s)) {
        format_text(phrase, sizeof phrase, "a pure delay of %s that the %s lacks",
                    eng(fabs(cause->delay_s), "s").text,
                    cause->delay_s > 0 ? "model" : "measurement");
        add_phrase(cause, phrase);
    }
    if (cause->other)
        add_phrase(cause, "poles or zeros that differ, for which 'smallsig fit' can find values");
    if (!*cause->text)
        add_phrase(cause, "none: the two agree");
    format_text(phrase, sizeof phrase, "judged up to %s",
                eng(judged->points[judged->count - 1].f_hz, "Hz").text);
    if (is_part)
        add_phrase(cause, phrase);
}

ssig_status find_cause(Trace *residual, double valid_to_hz, Cause *cause, ssig_error *error)
{
    *cause = (Cause){.gain_db = NAN, .delay_s = NAN, .text = "too few points to tell"};
    if (residual->count >= FEWEST_POINTS) {
        double *work = malloc(residual->count * sizeof *work);
        if (!work)
            return FAIL_MEMORY(error);
        explain(residual, cause, work);
        Trace valid = trace_between(residual, 0, isnan(valid_to_hz) ? INFINITY : valid_to_hz);
        bool is_part = cause->other && valid.count > FEWEST_POINTS && valid.count < residual->count;
        if (is_part)
            explain(&valid, cause, work);
        describe(cause, is_part ? &valid : residual, is_part);
        free(work);
    }
    double delay_s = isnan(cause->delay_s) ? 0 : cause->delay_s;
    for (TracePoint *point = residual->points; point < residual->points + residual->count; point++)
        point->deg =
            nearest_turn(point->deg, (cause->inverted ? 180 : 0) - 360 * delay_s * point->f_hz);
    return SSIG_OK;
}
