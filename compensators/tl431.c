/* A TL431 and an optocoupler:
 *     (ctr rpullup / Zled) (lane + Zf / rupper) / (1 + s rpullup (cpole + copto))
 * The lane is the LED resistor's own feed from the output. */
#include "compensators/tl431.h"

static const char *const LANES[] = {"output", "before-filter", "none", NULL};

static const ssig_key KEYS[TL431_KEY_COUNT] = {
    NETWORK_KEYS(2.5, "from the cathode to the reference pin"),
    LEAD_KEYS("rled"),
    AMPLIFIER_KEYS,
    [TL431_RLED] = RESISTOR_KEY("rled", 1, "in series with the LED"),
    [TL431_RBIAS] = RESISTOR_KEY("rbias", 1, "across the LED"),
    [TL431_RD_LED] = OPTIONAL_KEY("rd_led", "Ω", 0, 1e5, 0, "the LED's dynamic resistance"),
    [TL431_CTR] = OPTIONAL_KEY("ctr", "", 1e-3, 20, NAN, "current transfer ratio: 0.5, or 50%"),
    [TL431_RPULLUP] = RESISTOR_KEY("rpullup", 1, "from vdd to the collector, which is vc"),
    [TL431_CPOLE] = CAPACITOR_KEY("cpole", "across the optocoupler's transistor"),
    [TL431_OPTO_POLE] = OPTIONAL_KEY("opto_pole", "Hz", 1, 1e9, NAN,
                                     "the optocoupler's own pole, with this rpullup"),
    [TL431_FAST_LANE] = CHOICE_KEY("fast_lane", LANES, LANE_OUTPUT, "what feeds rled"),
    [TL431_VDD] = OPTIONAL_KEY("vdd", "V", 0.1, 100, 5, "supply of the pull-up"),
    [TL431_VCESAT] = OPTIONAL_KEY("vcesat", "V", 0, 10, 0.3, "the transistor's saturation voltage"),
    [TL431_VF_LED] = OPTIONAL_KEY("vf_led", "V", 0, 10, 1, "the LED's forward drop"),
    [TL431_IBIAS] = OPTIONAL_KEY("ibias", "A", 0, 0.1, 1e-3, "least cathode current"),
};

double tl431_opto_capacitance(const Params *parts)
{
    const double *p = parts->value;
    return params_has(parts, TL431_OPTO_POLE) ? 1 / (TWO_PI * p[TL431_OPTO_POLE] * p[TL431_RPULLUP])
                                              : 0;
}

double tl431_rled_max(const Params *parts, double vout, double ctr_min)
{
    const double *p = parts->value;
    double transfer = ctr_min * p[TL431_RPULLUP];
    return (vout - p[TL431_VF_LED] - p[PART_VREF]) * transfer /
           (p[TL431_VDD] - p[TL431_VCESAT] + p[TL431_IBIAS] * transfer);
}

/* From the voltage across rled and the LED to -vc. */
static ssig_status optocoupler(const Params *parts, Zpk *zpk, ssig_error *error)
{
    const double *p = parts->value;
    double share =
        params_has(parts, TL431_RBIAS) ? p[TL431_RBIAS] / (p[TL431_RBIAS] + p[TL431_RD_LED]) : 1;
    Ratio led = lead_admittance(parts, p[TL431_RLED]);
    led.den = polynomial_sum(led.den, polynomial_scaled(led.num, share * p[TL431_RD_LED]));
    double capacitance = fitted(parts, TL431_CPOLE) + tl431_opto_capacitance(parts);
    Ratio collector = {polynomial_line(share * p[TL431_CTR] * p[TL431_RPULLUP], 0),
                       polynomial_line(1, p[TL431_RPULLUP] * capacitance)};
    TRY(multiply_ratio(zpk, led, error));
    return multiply_ratio(zpk, collector, error);
}

static ssig_status response(const Params *parts, CompensatorPaths *paths, ssig_error *error)
{
    static const int NEEDED[] = {PART_RUPPER, TL431_RLED, TL431_CTR, TL431_RPULLUP, -1};
    TRY(check_parts(parts, NEEDED, error));
    TRY(optocoupler(parts, &paths->after, error));
    Ratio input = {polynomial_line(1 / parts->value[PART_RUPPER], 0), polynomial_line(1, 0)};
    Ratio sensed = inverting_gain(parts, input);
    int lane = (int)parts->value[TL431_FAST_LANE];
    if (lane == LANE_OUTPUT)
        sensed.num = polynomial_sum(sensed.num, sensed.den);
    paths->before_filter = lane == LANE_BEFORE_FILTER;
    return multiply_ratio(paths->before_filter ? &paths->sensed : &paths->after, sensed, error);
}

static void check_currents(const Params *parts, const BiasPoint *point, ssig_report *report)
{
    const double *p = parts->value;
    if (point->vc > p[TL431_VDD] || point->vc < p[TL431_VCESAT]) {
        ssig_report_warning(report,
                            "the plant needs vc = %s, which the pull-up cannot reach: it "
                            "spans vcesat = %s to vdd = %s",
                            eng(point->vc, "V").text, eng(p[TL431_VCESAT], "V").text,
                            eng(p[TL431_VDD], "V").text);
        return;
    }
    double cathode = (p[TL431_VDD] - point->vc) / (p[TL431_RPULLUP] * p[TL431_CTR]);
    if (params_has(parts, TL431_RBIAS))
        cathode += p[TL431_VF_LED] / p[TL431_RBIAS];
    if (!isnan(cathode))
        ssig_report_value(report, "cathode_current", "TL431 cathode current", cathode, "A");
    if (cathode < p[TL431_IBIAS])
        ssig_report_warning(report,
                            "the TL431's cathode current is %s, below ibias = %s, so its "
                            "gain is not assured; fit rbias = %s or less across the LED",
                            eng(cathode, "A").text, eng(p[TL431_IBIAS], "A").text,
                            eng(p[TL431_VF_LED] / p[TL431_IBIAS], "Ω").text);
}

static void check_bias(const Params *parts, const BiasPoint *point, ssig_report *report)
{
    const double *p = parts->value;
    double rled_max = tl431_rled_max(parts, point->vout, point->ctr_min);
    ssig_report_value(report, "rled_max", "largest rled", rled_max, "Ω");
    if (rled_max <= 0)
        ssig_report_warning(report,
                            "vout = %s leaves no room for the LED's drop and the TL431's "
                            "vref; use a part with a lower vref",
                            eng(point->vout, "V").text);
    else if (p[TL431_RLED] > rled_max)
        ssig_report_warning(report,
                            "rled = %s exceeds rled_max = %s at ctr = %.3g: the "
                            "optocoupler cannot pull vc all the way down",
                            eng(p[TL431_RLED], "Ω").text, eng(rled_max, "Ω").text, point->ctr_min);
    check_currents(parts, point, report);
    check_set_point(parts, point, report);
}

extern const struct Synthesis TL431_SYNTHESIS;

const Compensator TL431_COMPENSATOR = {
    .name = "tl431",
    .summary = "TL431 and optocoupler, types 1 to 3, with or without the fast lane",
    .example =
        "rupper=38k rlower=10k czero=12n rled=1.5k rbias=1k ctr=0.3 rpullup=4.7k opto_pole=4k",
    .keys = KEYS,
    .key_count = COUNT_OF(KEYS),
    .response = response,
    .synthesis = &TL431_SYNTHESIS,
    .check_bias = check_bias,
};
