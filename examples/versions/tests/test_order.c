#include "check.h"
#include "version.h"

static int compare(const char *left, const char *right)
{
    struct version a, b;
    version_parse(left, &a);
    version_parse(right, &b);
    return version_compare(&a, &b);
}

static int satisfies(const char *installed, const char *wanted)
{
    struct version a, b;
    version_parse(installed, &a);
    version_parse(wanted, &b);
    return version_satisfies(&a, &b);
}

static void test_releases(void)
{
    CHECK_EQUAL(compare("1.10", "1.9"), 1);
    CHECK_EQUAL(compare("1.2.3", "2"), -1);
    CHECK_EQUAL(compare("1.2", "1.2.0"), 0);
}

static void test_candidates(void)
{
    CHECK_EQUAL(compare("2.0-rc1", "2.0"), -1);
    CHECK_EQUAL(compare("2.0-rc2", "2.0-rc1"), 1);
}

static void test_requirements(void)
{
    CHECK_EQUAL(satisfies("1.4.2", "1.3"), 1);
    CHECK_EQUAL(satisfies("1.2.9", "1.3"), 0);
    CHECK_EQUAL(satisfies("1.3.0", "1.3"), 1);
    CHECK_EQUAL(satisfies("2.0.0", "1.3"), 0);
    CHECK_EQUAL(satisfies("0.4.0", "0.3"), 0);
}

int main(void)
{
    test_releases();
    test_candidates();
    test_requirements();
    return failures > 0;
}
