/* A model of the interface of Check: assertions, suites, fixtures and looping tests. */
#ifndef CHECK_H
#define CHECK_H
#include <__ba_test.h>
#include <float.h>
#include <math.h>

#define CHECK_MAJOR_VERSION 0
#define CHECK_MINOR_VERSION 15
#define CHECK_MICRO_VERSION 2
#define CK_ATTRIBUTE_UNUSED __attribute__((unused))
#define START_TEST(name) static void name(int _i)
#define END_TEST
#define mark_point() ((void)0)

#define ck_assert_msg(condition, ...) __ba_test_that(1, condition, #condition, ##__VA_ARGS__)
#define ck_assert(condition) __ba_test_that(1, condition, #condition)
#define fail_unless(condition, ...) __ba_test_that(1, condition, #condition, ##__VA_ARGS__)
#define fail_if(condition, ...) __ba_test_that(1, !(condition), "!(" #condition ")", ##__VA_ARGS__)
#define ck_abort_msg(...) __ba_test_failed(1, __FILE__, __LINE__, "the test", ##__VA_ARGS__, (char *)0)
#define ck_abort() ck_abort_msg()
#define fail ck_abort_msg
#define __ba_ck_compare(type, a, relation, b) \
    __ba_test_sides(1, type, a, b, __ba_a relation __ba_b, #a " " #relation " " #b)
#define __ba_ck_within(type, a, b, condition) __ba_test_sides(1, type, a, b, condition, #a " against " #b)
#define ck_assert_ptr_eq(a, b) __ba_ck_compare(const void *, a, ==, b)
#define ck_assert_ptr_ne(a, b) __ba_ck_compare(const void *, a, !=, b)
#define ck_assert_ptr_null(a) __ba_test_that(1, !(const void *)(a), "!" #a)
#define ck_assert_ptr_nonnull(a) __ba_test_that(1, (const void *)(a), #a)
#define __ba_ck_same (__ba_a && __ba_b ? strcmp(__ba_a, __ba_b) == 0 : __ba_a == __ba_b)
#define ck_assert_pstr_eq(a, b) __ba_ck_within(const char *, a, b, __ba_ck_same)
#define ck_assert_pstr_ne(a, b) __ba_ck_within(const char *, a, b, !__ba_ck_same)
#define ck_assert_int_eq(a, b) __ba_ck_compare(intmax_t, a, ==, b)
#define ck_assert_int_ne(a, b) __ba_ck_compare(intmax_t, a, !=, b)
#define ck_assert_int_lt(a, b) __ba_ck_compare(intmax_t, a, <, b)
#define ck_assert_int_le(a, b) __ba_ck_compare(intmax_t, a, <=, b)
#define ck_assert_int_gt(a, b) __ba_ck_compare(intmax_t, a, >, b)
#define ck_assert_int_ge(a, b) __ba_ck_compare(intmax_t, a, >=, b)
#define ck_assert_uint_eq(a, b) __ba_ck_compare(uintmax_t, a, ==, b)
#define ck_assert_uint_ne(a, b) __ba_ck_compare(uintmax_t, a, !=, b)
#define ck_assert_uint_lt(a, b) __ba_ck_compare(uintmax_t, a, <, b)
#define ck_assert_uint_le(a, b) __ba_ck_compare(uintmax_t, a, <=, b)
#define ck_assert_uint_gt(a, b) __ba_ck_compare(uintmax_t, a, >, b)
#define ck_assert_uint_ge(a, b) __ba_ck_compare(uintmax_t, a, >=, b)
#define ck_assert_float_eq(a, b) __ba_ck_compare(float, a, ==, b)
#define ck_assert_float_ne(a, b) __ba_ck_compare(float, a, !=, b)
#define ck_assert_float_lt(a, b) __ba_ck_compare(float, a, <, b)
#define ck_assert_float_le(a, b) __ba_ck_compare(float, a, <=, b)
#define ck_assert_float_gt(a, b) __ba_ck_compare(float, a, >, b)
#define ck_assert_float_ge(a, b) __ba_ck_compare(float, a, >=, b)
#define ck_assert_double_eq(a, b) __ba_ck_compare(double, a, ==, b)
#define ck_assert_double_ne(a, b) __ba_ck_compare(double, a, !=, b)
#define ck_assert_double_lt(a, b) __ba_ck_compare(double, a, <, b)
#define ck_assert_double_le(a, b) __ba_ck_compare(double, a, <=, b)
#define ck_assert_double_gt(a, b) __ba_ck_compare(double, a, >, b)
#define ck_assert_double_ge(a, b) __ba_ck_compare(double, a, >=, b)
#define ck_assert_ldouble_eq(a, b) __ba_ck_compare(long double, a, ==, b)
#define ck_assert_ldouble_ne(a, b) __ba_ck_compare(long double, a, !=, b)
#define ck_assert_ldouble_lt(a, b) __ba_ck_compare(long double, a, <, b)
#define ck_assert_ldouble_le(a, b) __ba_ck_compare(long double, a, <=, b)
#define ck_assert_ldouble_gt(a, b) __ba_ck_compare(long double, a, >, b)
#define ck_assert_ldouble_ge(a, b) __ba_ck_compare(long double, a, >=, b)
#define ck_assert_str_eq(a, b) __ba_test_strings(1, a, ==, b)
#define ck_assert_str_ne(a, b) __ba_test_strings(1, a, !=, b)
#define ck_assert_str_lt(a, b) __ba_test_strings(1, a, <, b)
#define ck_assert_str_le(a, b) __ba_test_strings(1, a, <=, b)
#define ck_assert_str_gt(a, b) __ba_test_strings(1, a, >, b)
#define ck_assert_str_ge(a, b) __ba_test_strings(1, a, >=, b)
#define ck_assert_mem_eq(a, b, size) __ba_test_bytes(1, a, ==, b, size)
#define ck_assert_mem_ne(a, b, size) __ba_test_bytes(1, a, !=, b, size)
#define ck_assert_mem_lt(a, b, size) __ba_test_bytes(1, a, <, b, size)
#define ck_assert_mem_le(a, b, size) __ba_test_bytes(1, a, <=, b, size)
#define ck_assert_mem_gt(a, b, size) __ba_test_bytes(1, a, >, b, size)
#define ck_assert_mem_ge(a, b, size) __ba_test_bytes(1, a, >=, b, size)
#define ck_assert_float_eq_tol(a, b, t) __ba_ck_within(float, a, b, __ba_test_abs(__ba_a - __ba_b) < (t))
#define ck_assert_float_ne_tol(a, b, t) __ba_ck_within(float, a, b, __ba_test_abs(__ba_a - __ba_b) >= (t))
#define ck_assert_float_ge_tol(a, b, t) __ba_ck_within(float, a, b, __ba_a - __ba_b > -(t))
#define ck_assert_float_le_tol(a, b, t) __ba_ck_within(float, a, b, __ba_a - __ba_b < (t))
#define ck_assert_float_finite(x) ck_assert(isfinite(x))
#define ck_assert_float_infinite(x) ck_assert(isinf(x))
#define ck_assert_float_nan(x) ck_assert(isnan(x))
#define ck_assert_float_nonnan(x) ck_assert(!isnan(x))
#define ck_assert_double_eq_tol(a, b, t) __ba_ck_within(double, a, b, __ba_test_abs(__ba_a - __ba_b) < (t))
#define ck_assert_double_ne_tol(a, b, t) __ba_ck_within(double, a, b, __ba_test_abs(__ba_a - __ba_b) >= (t))
#define ck_assert_double_ge_tol(a, b, t) __ba_ck_within(double, a, b, __ba_a - __ba_b > -(t))
#define ck_assert_double_le_tol(a, b, t) __ba_ck_within(double, a, b, __ba_a - __ba_b < (t))
#define ck_assert_double_finite(x) ck_assert(isfinite(x))
#define ck_assert_double_infinite(x) ck_assert(isinf(x))
#define ck_assert_double_nan(x) ck_assert(isnan(x))
#define ck_assert_double_nonnan(x) ck_assert(!isnan(x))
#define ck_assert_ldouble_eq_tol(a, b, t) __ba_ck_within(long double, a, b, __ba_test_abs(__ba_a - __ba_b) < (t))
#define ck_assert_ldouble_ne_tol(a, b, t) __ba_ck_within(long double, a, b, __ba_test_abs(__ba_a - __ba_b) >= (t))
#define ck_assert_ldouble_ge_tol(a, b, t) __ba_ck_within(long double, a, b, __ba_a - __ba_b > -(t))
#define ck_assert_ldouble_le_tol(a, b, t) __ba_ck_within(long double, a, b, __ba_a - __ba_b < (t))
#define ck_assert_ldouble_finite(x) ck_assert(isfinite(x))
#define ck_assert_ldouble_infinite(x) ck_assert(isinf(x))
#define ck_assert_ldouble_nan(x) ck_assert(isnan(x))
#define ck_assert_ldouble_nonnan(x) ck_assert(!isnan(x))

enum print_output { CK_SILENT, CK_MINIMAL, CK_NORMAL, CK_VERBOSE, CK_ENV, CK_SUBUNIT, CK_LAST };
enum fork_status { CK_FORK_GETENV, CK_FORK, CK_NOFORK };
typedef void (*SFun)(void);
typedef void (*TFun)(int);
typedef void TTest(int);

/* One node serves for every list: of suites, of their test cases, and of the tests and fixtures in those. */
enum __ba_ck_kind { __BA_CK_GROUP, __BA_CK_TEST, __BA_CK_DYING, __BA_CK_CHECKED, __BA_CK_UNCHECKED };
typedef struct __ba_ck_node {
    struct __ba_ck_node *next, *first;
    enum __ba_ck_kind kind;
    const char *name;
    TFun test;
    int from, to;
    SFun setup, teardown;
    int runs, failures;
    enum fork_status forks;
} Suite, TCase, SRunner;

static inline Suite *__ba_ck_new(enum __ba_ck_kind kind, const char *name) {
    Suite *node = calloc(1, sizeof *node);
    node->kind = kind;
    node->name = name;
    return node;
}

static inline Suite *__ba_ck_append(Suite *parent, Suite *child) {
    Suite **end = &parent->first;
    while (*end && *end != child)
        end = &(*end)->next;
    return *end = child;
}

static inline void __ba_ck_add(TCase *group, enum __ba_ck_kind kind, const char *name, TFun test, int from, int to) {
    TCase *node = __ba_ck_append(group, __ba_ck_new(kind, name));
    node->test = test;
    node->from = from;
    node->to = to;
}

static inline void __ba_ck_fixture(TCase *group, enum __ba_ck_kind kind, SFun setup, SFun teardown) {
    TCase *node = __ba_ck_append(group, __ba_ck_new(kind, 0));
    node->setup = setup;
    node->teardown = teardown;
}

static inline SRunner *srunner_create(Suite *suite) {
    SRunner *runner = __ba_ck_new(__BA_CK_GROUP, 0);
    __ba_ck_append(runner, suite);
    return runner;
}

#define suite_create(name) __ba_ck_new(__BA_CK_GROUP, name)
#define tcase_create(name) __ba_ck_new(__BA_CK_GROUP, name)
#define suite_add_tcase(suite, group) ((void)__ba_ck_append(suite, group))
#define srunner_add_suite(runner, suite) ((void)__ba_ck_append(runner, suite))
#define tcase_add_test(group, test) __ba_ck_add(group, __BA_CK_TEST, #test, test, 0, 1)
#define tcase_add_loop_test(group, test, from, to) __ba_ck_add(group, __BA_CK_TEST, #test, test, from, to)
#define tcase_add_test_raise_signal(group, test, signal) __ba_ck_add(group, __BA_CK_DYING, #test, test, 0, 1)
#define tcase_add_exit_test tcase_add_test_raise_signal
#define tcase_add_loop_test_raise_signal(group, test, signal, from, to) tcase_add_exit_test(group, test, signal)
#define tcase_add_loop_exit_test tcase_add_loop_test_raise_signal
#define tcase_add_checked_fixture(group, setup, teardown) __ba_ck_fixture(group, __BA_CK_CHECKED, setup, teardown)
#define tcase_add_unchecked_fixture(group, setup, teardown) __ba_ck_fixture(group, __BA_CK_UNCHECKED, setup, teardown)
#define tcase_name() (__ba_test.name)
#define srunner_ntests_failed(runner) ((runner)->failures)
#define srunner_ntests_run(runner) ((runner)->runs)
#define srunner_fork_status(runner) ((runner)->forks == CK_NOFORK ? CK_NOFORK : CK_FORK)
#define srunner_set_fork_status(runner, status) ((void)((runner)->forks = (status)))
#define srunner_run_all(runner, output) srunner_run(runner, 0, 0, output)

/* Time limits, tags and logs change no verdict. */
#define tcase_set_timeout(group, seconds) ((void)(group))
#define tcase_set_tags(group, tags) ((void)(group))
#define srunner_set_log(runner, path) ((void)(runner))
#define srunner_set_xml(runner, path) ((void)(runner))
#define srunner_set_tap(runner, path) ((void)(runner))
#define srunner_print(runner, output) ((void)(runner))
#define srunner_free(runner) ((void)(runner))

static inline void __ba_ck_set_up(TCase *node, enum __ba_ck_kind kind) {
    for (; node; node = node->next)
        if (node->kind == kind && node->setup)
            node->setup();
}

static inline void __ba_ck_tear_down(TCase *node, enum __ba_ck_kind kind) {
    if (!node)
        return;
    __ba_ck_tear_down(node->next, kind);
    if (node->kind == kind && node->teardown)
        node->teardown();
}

static inline void __ba_ck_one(SRunner *runner, TCase *group, TCase *test, int round) {
    void *saved = __ba_test_save();
    __ba_test_begin(test->name);
    __ba_test_run(__ba_ck_set_up(group->first, __BA_CK_CHECKED); test->test(round);
                  __ba_ck_tear_down(group->first, __BA_CK_CHECKED));
    if (runner->forks != CK_NOFORK)
        __ba_test_restore(saved);
    free(saved);
    runner->runs++;
    runner->failures += __ba_test.has_failed;
}

/* Returns how many of its tests are meant to die. */
static inline int __ba_ck_group(SRunner *runner, TCase *group) {
    TCase *test;
    int round, dying = 0;
    __ba_test_begin(group->name);
    __ba_test_run(__ba_ck_set_up(group->first, __BA_CK_UNCHECKED));
    if (__ba_test.has_failed)
        return runner->failures++, 0;
    for (test = group->first; test; test = test->next) {
        dying += test->kind == __BA_CK_DYING;
        for (round = test->from; test->kind == __BA_CK_TEST && round < test->to; round++)
            __ba_ck_one(runner, group, test, round);
    }
    __ba_test_run(__ba_ck_tear_down(group->first, __BA_CK_UNCHECKED));
    return dying;
}

static inline void srunner_run(SRunner *runner, const char *suite_name, const char *group_name, enum print_output output) {
    Suite *suite;
    TCase *group;
    int dying = 0;
    const char *forks = getenv("CK_FORK");
    if (runner->forks == CK_FORK_GETENV && forks && !strcmp(forks, "no"))
        runner->forks = CK_NOFORK;
    suite_name = suite_name ? suite_name : getenv("CK_RUN_SUITE");
    group_name = group_name ? group_name : getenv("CK_RUN_CASE");
    for (suite = runner->first; suite; suite = suite->next)
        for (group = suite->first; group; group = group->next)
            if ((!suite_name || !strcmp(suite_name, suite->name)) && (!group_name || !strcmp(group_name, group->name)))
                dying += __ba_ck_group(runner, group);
    if (dying)
        __ba_unsupported("a test that is meant to exit or to raise a signal");
}
#endif
