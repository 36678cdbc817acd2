/* An inverting op-amp: Zf / Zi, with the lead across rupper. */
#include "compensators/network.h"

static const ssig_key KEYS[PART_OWN] = {
    NETWORK_KEYS(NAN, "from the output to the inverting input"),
    LEAD_KEYS("rupper"),
    AMPLIFIER_KEYS,
};

static ssig_status response(const Params *parts, CompensatorPaths *paths, ssig_error *error)
{
    TRY(check_parts(parts, (const int[]){PART_RUPPER, -1}, error));
    Ratio input = lead_admittance(parts, parts->value[PART_RUPPER]);
    return multiply_ratio(&paths->after, inverting_gain(parts, input), error);
}

extern const struct Synthesis OPAMP_SYNTHESIS;

const Compensator OPAMP_COMPENSATOR = {
    .name = "opamp",
    .summary = "inverting op-amp, types 1 to 3",
    .example = "rupper=10k rlower=10k vref=2.5 rzero=10k czero=10n chf=100p",
    .keys = KEYS,
    .key_count = COUNT_OF(KEYS),
    .response = response,
    .synthesis = &OPAMP_SYNTHESIS,
    .check_bias = check_set_point,
};
