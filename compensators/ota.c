/* A transconductance amplifier: gm * divider * (Zf in parallel with rout). */
#include "compensators/ota.h"

static const ssig_key KEYS[OTA_KEY_COUNT] = {
    NETWORK_KEYS(NAN, "from the output to ground"),
    LEAD_KEYS("rupper"),
    [OTA_GM] = OPTIONAL_KEY("gm", "S", 1e-9, 100, NAN, "transconductance"),
    [OTA_ROUT] = OPTIONAL_KEY("rout", "Ω", 1, 1e12, NAN, "output resistance"),
};

static ssig_status response(const Params *parts, CompensatorPaths *paths, ssig_error *error)
{
    const double *p = parts->value;
    TRY(check_parts(parts, (const int[]){OTA_GM, -1}, error));
    /* Half a divider would pass all of vout, and overstate the gain without a sign. */
    if (params_has(parts, PART_RUPPER) || params_has(parts, PART_RLOWER) ||
        params_has(parts, PART_CLEAD)) {
        TRY(check_parts(parts, (const int[]){PART_RUPPER, PART_RLOWER, -1}, error));
        Ratio upper = lead_admittance(parts, p[PART_RUPPER]);
        Polynomial total =
            polynomial_sum(upper.num, polynomial_scaled(upper.den, 1 / p[PART_RLOWER]));
        TRY(multiply_ratio(&paths->after, (Ratio){upper.num, total}, error));
    }
    Ratio load = feedback_admittance(parts);
    if (params_has(parts, OTA_ROUT))
        load.num = polynomial_sum(load.num, polynomial_scaled(load.den, 1 / p[OTA_ROUT]));
    paths->after.gain *= p[OTA_GM];
    return multiply_ratio(&paths->after, (Ratio){load.den, load.num}, error);
}

static void check_bias(const Params *parts, const BiasPoint *point, ssig_report *report)
{
    check_set_point(parts, point, report);
    if (!params_has(parts, PART_RUPPER) &&
        !(fabs(parts->value[PART_VREF] / point->vout - 1) < 0.02))
        ssig_report_warning(report, "with no rupper and rlower, all of vout reaches the amplifier; "
                                    "a divider lowers its gain");
}

extern const struct Synthesis OTA_SYNTHESIS;

const Compensator OTA_COMPENSATOR = {
    .name = "ota",
    .summary = "transconductance amplifier, types 1 to 3",
    .example = "gm=1m rupper=52.3k rlower=10k vref=0.8 rzero=10k czero=10n chf=100p",
    .keys = KEYS,
    .key_count = COUNT_OF(KEYS),
    .response = response,
    .synthesis = &OTA_SYNTHESIS,
    .check_bias = check_bias,
};
