#include "check.h"
#include "version.h"

static void test_all_parts(void)
{
    struct version version;
    CHECK_EQUAL(version_parse("12.4.7-rc3", &version), 0);
    CHECK_EQUAL(version.major, 12);
    CHECK_EQUAL(version.minor, 4);
    CHECK_EQUAL(version.patch, 7);
    CHECK_EQUAL(version.candidate, 3);
}

static void test_bad_text(void)
{
    struct version version;
    CHECK_EQUAL(version_parse("", &version), -1);
    CHECK_EQUAL(version_parse("1.", &version), -1);
    CHECK_EQUAL(version_parse("1.2.3.4", &version), -1);
    CHECK_EQUAL(version_parse("1234567", &version), -1);
}

int main(void)
{
    test_all_parts();
    test_bad_text();
    return failures > 0;
}
