#include "measure/measured_loop.h"

#include "loop/trace_noise.h"

#include <math.h>

const char MEASURED_LOOP_ASSUMES[] =
    "negative feedback, no unstable open-loop poles, and no crossover outside the sweep";

ssig_status select_points(const Trace *trace, const Selection *selection, Trace *view,
                          ssig_error *error)
{
    if (!(selection->from_hz >= 0 && selection->to_hz >= 0))
        return FAIL_INPUT(error, "the range's ends must be frequencies above 0");
    *view = trace_between(trace, selection->from_hz,
                          selection->to_hz > 0 ? selection->to_hz : INFINITY);
    if (view->count > 0)
        return SSIG_OK;
    return FAIL_INPUT(error,
                      "no point lies in the range asked for; the measurement covers %s to %s",
                      eng(trace->points[0].f_hz, "Hz").text,
                      eng(trace->points[trace->count - 1].f_hz, "Hz").text);
}

void response_of_trace(Response *response, const Trace *trace)
{
    Zpk one;
    zpk_constant(&one, 1);
    response_init(response, &one);
    response_attach_measured(response, trace);
}

ssig_status trace_copy(Trace *to, const Trace *from, ssig_error *error)
{
    to->magnitude_only = from->magnitude_only;
    for (size_t i = 0; i < from->count; i++)
        TRY(trace_append(to, from->points[i], error));
    return SSIG_OK;
}

ssig_status measured_loop_judge(const Measurement *measurement, const Selection *selection,
                                MeasuredLoop *loop, Warnings *warnings, ssig_error *error)
{
    Trace view;
    loop->trace = (Trace){0};
    if (measurement->trace.magnitude_only)
        return FAIL_INPUT(error,
                          "%s has no phase, so it has no margins; export the phase too, or choose "
                          "another trace",
                          measurement->name);
    TRY(select_points(&measurement->trace, selection, &view, error));
    if (view.count < 2)
        return FAIL_INPUT(error, "one point shows no crossing; a loop needs a sweep");
    loop->reading =
        choose_convention(&view, selection->convention, measurement->stored_phase, warnings);
    if (loop->reading.certainty == CERTAINTY_AMBIGUOUS)
        return refuse_ambiguous(&loop->reading, "--convention", error);
    if (loop->reading.certainty == CERTAINTY_LIKELY)
        add_warning(warnings,
                    "the %s convention is likely but not sure, and the other would move the phase "
                    "margin by 180°; settle it with --convention",
                    CONVENTION_NAMES[loop->reading.convention]);
    TRY(trace_copy(&loop->trace, &view, error));
    settle_phase(&loop->trace, &loop->reading, warnings);
    Response response;
    response_of_trace(&response, &loop->trace);
    return verdict_of_response(&response, 0, &loop->verdict, warnings, error);
}

void measured_loop_free(MeasuredLoop *loop)
{
    trace_free(&loop->trace);
}
