#include "base/quantity.h"
#include "tests/support/check.h"

#include <string.h>

TEST(reads_what_engineers_type)
{
    static const struct {
        const char *text, *unit;
        double value;
    } CASES[] = {
        {"4.7k", "Ω", 4700},    {"4k7", "Ω", 4700},      {"4K7", "Ω", 4700},
        {"2R2", "Ω", 2.2},      {"R47", "Ω", 0.47},      {"10R", "Ω", 10},
        {"150uH", "H", 150e-6}, {"150 µH", "H", 150e-6}, {"150 \u03BCH", "H", 150e-6},
        {"53 mΩ", "Ω", 53e-3},  {"53 mOhm", "Ω", 53e-3}, {"1Meg", "Hz", 1e6},
        {"1MHz", "Hz", 1e6},    {"500KHZ", "Hz", 5e5},   {"1e-3", "s", 1e-3},
        {"1/6", "", 1.0 / 6},   {"1 / 6", "", 1.0 / 6},  {"48.2%", "", 0.482},
        {"0,5", "", 0.5},       {"0,470", "", 0.47},     {"4,7k", "Ω", 4700},
        {"12N", "F", 12e-9},    {"4n7F", "F", 4.7e-9},   {"3V3", "V", 3.3},
        {"60dB", "V/V", 1000},  {"20mV/us", "V/s", 2e4}, {"100uS", "S", 1e-4},
        {"55°", "°", 55},       {"\u22123", "dB", -3},   {"1,5E-03", "", 1.5e-3},
    };
    for (int i = 0; i < COUNT_OF(CASES); i++) {
        double value = 0;
        assert_ok(quantity_parse(CASES[i].text, CASES[i].unit, &value, &test_error));
        require(value == CASES[i].value, "%s gave %.17g", CASES[i].text, value);
    }
}

TEST(refuses_with_the_cause)
{
    static const char *const CASES[][3] = {
        {"150uF", "H", "unit F does not fit"},
        {"4,700", "Ω", "4700 or 4.700"},
        {"1,000.5", "", "several separators"},
        {"1:6", "", "1/6"},
        {"nan", "", "not a number"},
        {"inf", "", "not a number"},
        {"1e999", "", "too large"},
        {"1/0", "", "division by zero"},
        {"4 700", "Ω", "one number"},
        {"5%", "V", "does not fit"},
        {"0x10", "", "no prefix"},
        {"4k7k", "Ω", "no prefix"},
    };
    double value;
    for (int i = 0; i < COUNT_OF(CASES); i++)
        assert_fails(quantity_parse(CASES[i][0], CASES[i][1], &value, &test_error), SSIG_BAD_INPUT,
                     CASES[i][2]);
}

TEST(splits_lists)
{
    static const char *const ITEMS[] = {"150 µH", "0,5", "-3", "1 / 6", "4k7", "9"};
    const char *list = "[150 µH, 0,5  -3 1 / 6 , 4k7\t9]";
    char item[LIST_ITEM_SIZE];
    for (int i = 0; i < COUNT_OF(ITEMS); i++) {
        list = quantity_next_item(list, item);
        require(list, "the list ended early");
        assert_string_equal(item, ITEMS[i]);
    }
    assert_null(quantity_next_item(list, item));
}

TEST(csv_numbers_keep_twelve_digits)
{
    uint64_t seed = 1;
    for (int i = 0; i < 100000; i++) {
        double value = draw_log(&seed, 1e-14, 1e14) * (i % 2 ? -1 : 1);
        if (i % 5 == 0)
            value = pow(10, round(log10(fabs(value)))) * (1 - (i % 3) * 1e-13);
        char text[NUMBER_SIZE];
        *format_number(text, value) = '\0';
        assert_relative(strtod(text, NULL), value, 5.01e-12);
    }
}

TEST(engineering_notation_rounds_before_it_picks_a_prefix)
{
    assert_string_equal(eng(3676.2, "Hz").text, "3.676 kHz");
    assert_string_equal(eng(999.99, "Hz").text, "1 kHz");
    assert_string_equal(eng(0.245, "").text, "0.245");
    assert_string_equal(eng_typed(4.7e-9, 6).text, "4.7n");
    assert_string_equal(eng_typed(1e6, 6).text, "1Meg");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_what_engineers_type),
        cmocka_unit_test(refuses_with_the_cause),
        cmocka_unit_test(splits_lists),
        cmocka_unit_test(csv_numbers_keep_twelve_digits),
        cmocka_unit_test(engineering_notation_rounds_before_it_picks_a_prefix),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
