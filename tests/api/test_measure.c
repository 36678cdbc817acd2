#include "smallsig/measure.h"
#include "tests/support/check.h"

#include <complex.h>

enum { POINTS = 81, SAMPLES = 4096 };

/* 10 / (1 + s / (2 pi 1 kHz)) crosses at sqrt(99) kHz. */
static const char LOW_PASS[] = "[plant]\ntype = tf\ngain = 4 ; a guess\npoles = 1k\n";

static ssig_measurement *injection_sweep(void)
{
    double f_hz[POINTS], db[POINTS], deg[POINTS];
    for (int i = 0; i < POINTS; i++) {
        f_hz[i] = 10 * pow(10, i / 20.0);
        double complex stored = -10 / (1 + I * f_hz[i] / 1e3);
        db[i] = 20 * log10(cabs(stored));
        deg[i] = carg(stored) * 180 / M_PI;
    }
    ssig_measurement *made;
    assert_ok(ssig_measurement_from_points(f_hz, db, deg, POINTS, &made, &test_error));
    return made;
}

TEST(a_file_is_imported)
{
    ssig_measurement *measurement;
    ssig_result *result;
    ssig_import_options options = {sizeof options, .trace = "zout"};
    const char *path = "tests/reference/buck-ccm.switched.csv";
    assert_ok(ssig_measurement_open(path, &options, &measurement, &test_error));
    assert_ok(ssig_import(measurement, &result, &test_error));
    assert_int_equal(ssig_result_count(result, "f_hz"), 12);
    assert_near(ssig_result_number(result, "db.0"), -21.796, 1e-9);
    ssig_result_free(result);
    ssig_measurement_free(measurement);

    options.trace = "nothing";
    assert_fails(ssig_measurement_open(path, &options, &measurement, &test_error), SSIG_BAD_INPUT,
                 "nothing");
    assert_null(measurement);
    assert_fails(ssig_measurement_from_points((double[]){2, 1}, (double[]){0, 0}, NULL, 2,
                                              &measurement, &test_error),
                 SSIG_BAD_INPUT, "must rise");
}

TEST(a_measured_loop_is_judged_and_compared)
{
    ssig_measurement *sweep = injection_sweep();
    ssig_result *result;
    assert_ok(ssig_measured_loop(sweep, NULL, &result, &test_error));
    assert_string_equal(ssig_result_text(result, "convention"), "injection");
    assert_relative(ssig_result_number(result, "fc_hz"), 1e3 * sqrt(99), 1e-3);
    assert_near(ssig_result_number(result, "pm_deg"), 180 - atan(sqrt(99)) * 180 / M_PI, 0.01);
    ssig_result_free(result);
    assert_fails(ssig_measured_loop(sweep, &(ssig_measure_options){0}, &result, &test_error),
                 SSIG_BAD_INPUT, "size");

    ssig_design *design;
    ssig_analysis *analysis;
    assert_ok(ssig_design_parse(LOW_PASS, &design, &test_error));
    assert_ok(ssig_analyse(design, SSIG_AVERAGED, &analysis, &test_error));
    assert_ok(ssig_compare(analysis, "control", sweep, NULL, &result, &test_error));
    assert_near(ssig_result_number(result, "rms_db"), 20 * log10(2.5), 1e-9);
    assert_true(ssig_result_number(result, "cause.inverted") == 1);
    ssig_result_free(result);
    ssig_analysis_free(analysis);
    ssig_design_free(design);
    ssig_measurement_free(sweep);
}

TEST(a_fit_gives_values_and_a_new_design)
{
    ssig_measurement *sweep = injection_sweep();
    ssig_design *design, *fitted;
    ssig_result *result;
    double gain;
    assert_ok(ssig_design_parse(LOW_PASS, &design, &test_error));
    assert_ok(ssig_fit(design, SSIG_AVERAGED, "plant.gain", (const char *[]){"loop"},
                       (const ssig_measurement *[]){sweep}, 1, NULL, &fitted, &result,
                       &test_error));
    assert_relative(ssig_result_number(result, "values.plant.gain"), 10, 1e-6);
    assert_ok(ssig_design_get(fitted, "plant.gain", &gain, &test_error));
    assert_relative(gain, 10, 1e-5);
    ssig_result_free(result);
    ssig_design_free(fitted);
    assert_fails(ssig_fit(design, SSIG_SWITCHED, "plant.gain", (const char *[]){"loop"},
                          (const ssig_measurement *[]){sweep}, 1, NULL, &fitted, &result,
                          &test_error),
                 SSIG_BAD_INPUT, "no switching circuit");
    assert_true(!fitted && !result);
    ssig_design_free(design);
    ssig_measurement_free(sweep);
}

TEST(samples_become_a_measurement)
{
    static double input[SAMPLES], output[SAMPLES];
    for (int i = 0; i < SAMPLES; i++) {
        input[i] = sin(2 * M_PI * i / 100);
        output[i] = 0.5 * sin(2 * M_PI * i / 100 - M_PI / 6);
    }
    ssig_measurement *measurement;
    ssig_result *result;
    assert_ok(ssig_capture(input, output, SAMPLES, 1e5, NULL, &measurement, &result, &test_error));
    assert_relative(ssig_result_number(result, "f_hz.0"), 1e3, 1e-3);
    assert_near(ssig_result_number(result, "db.0"), -6.0206, 0.01);
    ssig_result_free(result);
    assert_ok(ssig_import(measurement, &result, &test_error));
    assert_near(ssig_result_number(result, "deg.0"), -30, 0.1);
    ssig_result_free(result);
    ssig_measurement_free(measurement);
    assert_fails(ssig_capture(input, output, 2, 1e5, NULL, NULL, &result, &test_error),
                 SSIG_BAD_INPUT, "samples");
    assert_fails(ssig_capture_file("absent.csv", NULL, NULL, &result, &test_error), SSIG_BAD_INPUT,
                 "absent.csv");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_is_imported),
        cmocka_unit_test(a_measured_loop_is_judged_and_compared),
        cmocka_unit_test(a_fit_gives_values_and_a_new_design),
        cmocka_unit_test(samples_become_a_measurement),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
