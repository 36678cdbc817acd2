/* What `op` tells about an operating point. */
#include "loop/analysis.h"

#include <math.h>

static void report_filter(const Analysis *analysis, const Filter *filter, const char *name,
                          ssig_report *report)
{
    double corner_hz = 1 / (TWO_PI * sqrt(filter->l * filter->c));
    if (filter->fitted && corner_hz > analysis->fsw / 2)
        ssig_report_warning(report,
                            "the %s filter resonates at %s, above half the switching "
                            "frequency, where the averaged model says nothing",
                            name, eng(corner_hz, "Hz").text);
}

/* Averaging takes the capacitor's voltage as steady over a cycle. */
static void report_ripple(const Analysis *analysis, const StageValues *values, ssig_report *report)
{
    const Stage *stage = &analysis->stage;
    double conductance = creal(values->in.iload / values->in.vout);
    if (conductance / (stage->setup.c * analysis->fsw) > 0.5)
        ssig_report_warning(report,
                            "c = %s holds the load for under two cycles, so the ripple may "
                            "be too large to average; check it with 'smallsig verify'",
                            eng(stage->setup.c, "F").text);
    else if (conductance * stage->setup.esr > 0.2)
        ssig_report_warning(report,
                            "esr = %s is over a fifth of the load's resistance; is a "
                            "prefix missing?",
                            eng(stage->setup.esr, "Ω").text);
}

static void report_converter(const Analysis *analysis, ssig_report *report)
{
    const Stage *stage = &analysis->stage;
    ssig_number z[MAX_UNKNOWNS];
    StageValues values;
    dc_evaluate(stage, &analysis->point, z, &values);
    double iout = creal(load_current(&stage->load, analysis->vout));
    double iin = creal(values.y[OUTPUT_IIN]);
    ssig_report_value(report, "vin", "input voltage", stage->vin, "V");
    ssig_report_value(report, "vout", "output voltage", analysis->vout, "V");
    ssig_report_value(report, "iout", "output current", iout, "A");
    ssig_report_value(report, "iin", "input current", iin, "A");
    ssig_report_value(report, "vc", "control voltage", analysis->vc, "V");
    ssig_report_value(report, "duty", "duty ratio", analysis->point.steady.duty, "");
    ssig_report_value(report, "fsw", "switching frequency", analysis->fsw, "Hz");
    ssig_report_value(report, "il", "mean inductor current", analysis->linear.il, "A");
    if (stage->model->report)
        stage->model->report(&values.in, report);
    if (analysis->point.clamped)
        ssig_report_warning(report,
                            "the sense clamp limits this operating point: vc = %s acts as "
                            "%s, and has no small-signal effect",
                            eng(analysis->vc, "V").text, eng(analysis->point.steady.vc, "V").text);
    if (stage->setup.current_mode &&
        params_has(&analysis->design->sections[SECTION_PLANT], PLANT_VRAMP))
        ssig_report_warning(report, "vramp has no effect under current control; the ramp is 'se'");
    double on_time = analysis->point.steady.duty / analysis->fsw;
    if (on_time < 10e-9 && analysis->point.steady.duty < 0.02)
        ssig_report_warning(
            report,
            "the on-time is %s; a real controller would skip pulses or burst at this "
            "load, which is not modelled",
            eng(on_time, "s").text);
    report_ripple(analysis, &values, report);
    report_filter(analysis, &stage->post, "post", report);
    report_filter(analysis, &stage->input, "input", report);
}

static void report_bias(const Analysis *analysis, ssig_report *report)
{
    const Design *design = analysis->design;
    KeyRef ctr;
    BiasPoint point = {analysis->vout, analysis->vc, NAN};
    if (design_find_key(design, SECTION_COMPENSATOR, "ctr", &ctr, NULL) == SSIG_OK)
        point.ctr_min = design_lowest(design, ctr);
    design->compensator->check_bias(&design->sections[SECTION_COMPENSATOR], &point, report);
}

void analysis_report(const Analysis *analysis, ssig_report *report)
{
    const Design *design = analysis->design;
    const Zpk *control = &analysis->path[OUTPUT_VOUT][INPUT_VC];
    if (design_is_converter(design))
        report_converter(analysis, report);
    ssig_report_value(report, "delay_s", "delay from vc", control->delay_s, "s");
    int unstable = roots_in_right_half(&control->poles);
    if (unstable > 0 && design_is_converter(design) && !(report_find(report, "q") < 0))
        ssig_report_warning(report,
                            "at a fixed vc this operating point is unstable (%d pole%s in "
                            "the right half-plane); only a loop can hold it",
                            unstable, unstable > 1 ? "s" : "");
    if (design->compensator && design->compensator->check_bias)
        report_bias(analysis, report);
}
