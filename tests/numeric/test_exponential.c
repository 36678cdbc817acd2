#include "numeric/exponential.h"
#include "tests/support/check.h"

TEST(a_tank_with_unlike_units_rotates)
{
    const double l = 3e-3, c = 1e-10, a[] = {0, 1 / c, -1 / l, 0}, t = 2e-4;
    double angle = t / sqrt(l * c), impedance = sqrt(l / c), e[4];
    assert_true(matrix_exponential(2, a, t, e));
    assert_near(e[0], cos(angle), 1e-12);
    assert_near(e[1] / impedance, sin(angle), 1e-12);
    assert_near(e[2] * impedance, -sin(angle), 1e-12);
}

TEST(a_slow_mode_survives_beside_a_fast_one)
{
    const double fast = 1e13, a[] = {-fast, 0, fast, -1};
    double e[4];
    assert_true(matrix_exponential(2, a, 0.5, e));
    assert_near(e[0], 0, 1e-15);
    assert_relative(e[2], exp(-0.5) * fast / (fast - 1), 1e-14);
    assert_relative(e[3], exp(-0.5), 1e-14);
}

TEST(a_chain_of_integrators_gives_powers)
{
    const double a[] = {0, 0, 0, 1, 0, 0, 0, 1, 0};
    double e[9];
    assert_true(matrix_exponential(3, a, -300, e));
    assert_relative(e[3], -300, 1e-15);
    assert_relative(e[6], 45000, 1e-15);
}

TEST(what_is_not_finite_is_refused)
{
    double e;
    assert_false(matrix_exponential(1, (const double[]){NAN}, 1, &e));
    assert_false(matrix_exponential(1, (const double[]){1}, INFINITY, &e));
    assert_false(matrix_exponential(1, (const double[]){1}, 1e4, &e));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_tank_with_unlike_units_rotates),
        cmocka_unit_test(a_slow_mode_survives_beside_a_fast_one),
        cmocka_unit_test(a_chain_of_integrators_gives_powers),
        cmocka_unit_test(what_is_not_finite_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
