#include "base/text.h"
#include "tests/support/check.h"

#include <string.h>

#define BYTES(literal) literal, sizeof(literal) - 1

static void check_decoded(const char *bytes, size_t length, const char *expected)
{
    Buffer text = {0};
    buffer_add(&text, bytes, length);
    assert_ok(text_decode(&text, "in", NULL, &test_error));
    assert_string_equal(text.data, expected);
    buffer_free(&text);
}

TEST(decodes_unicode_with_or_without_a_mark)
{
    check_decoded(BYTES("\xEF\xBB\xBF"
                        "5°\r\nb\rc\x1A"),
                  "5°\nb\nc");
    check_decoded(BYTES("\xFF\xFE"
                        "5\0\xB0\0"),
                  "5°");
    check_decoded(BYTES("\0"
                        "5\0\xB0"),
                  "5°");
    check_decoded(BYTES("\xFF\xFE\0\0"
                        "5\0\0\0"),
                  "5");
}

TEST(decodes_code_pages_and_stray_bytes)
{
    check_decoded(BYTES("5\xB0 \xB5H"), "5° µH");
    check_decoded(BYTES("\xCF\xE0\xCE\xBB(\xA1\xE3)"), "相位(°)");
    check_decoded(BYTES("(\x81\x8B)"), "(°)");
    check_decoded(BYTES("(\xA1\xC6)"), "(°)");
    check_decoded(BYTES("Ω caf\xE9 µ"), "Ω café µ");
    check_decoded(BYTES("a\x90\x8D=1"), "a\uFFFD\uFFFD=1");
}

TEST(refuses_binary_data_and_cut_utf16)
{
    Buffer text = {0};
    buffer_add(&text, BYTES("one line\nand a zero \0 in the next"));
    assert_fails(text_decode(&text, "in", NULL, &test_error), SSIG_BAD_INPUT, "in:2: binary");
    text.length = 0;
    buffer_add(&text, BYTES("\xFF\xFE"
                            "a\0\n\0b"));
    assert_fails(text_decode(&text, "in", NULL, &test_error), SSIG_BAD_INPUT, "in:2:");
    buffer_free(&text);
}

TEST(folds_typography_and_keeps_symbols)
{
    Buffer text = {0};
    buffer_add_text(&text, "\u2212１２\u00A0\u200BΩ° \x1B[32mok\x1B[0m");
    text_fold_typography(&text);
    assert_string_equal(text.data, "-12 Ω° ok");
    assert_int_equal(text.length, strlen(text.data));
    buffer_free(&text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decodes_unicode_with_or_without_a_mark),
        cmocka_unit_test(decodes_code_pages_and_stray_bytes),
        cmocka_unit_test(refuses_binary_data_and_cut_utf16),
        cmocka_unit_test(folds_typography_and_keeps_symbols),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
