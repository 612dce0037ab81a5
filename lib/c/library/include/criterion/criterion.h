/* A model of Criterion's interface: tests that register themselves, fixtures and assertions. */
#ifndef CRITERION_H_
#define CRITERION_H_
#include <__ba_test.h>
#include <stdbool.h>

#define __ba_cr_compare(is_fatal, a, relation, b, ...) \
    __ba_test_that(is_fatal, (a) relation (b), #a " " #relation " " #b, ##__VA_ARGS__)
#define __ba_cr_near(is_fatal, a, b, relation, epsilon, ...) \
    __ba_test_sides(is_fatal, double, a, b, __ba_test_abs(__ba_a - __ba_b) relation (epsilon), #a " against " #b, ##__VA_ARGS__)
#define cr_assert(condition, ...) __ba_test_that(1, condition, #condition, ##__VA_ARGS__)
#define cr_assert_not(condition, ...) __ba_test_that(1, !(condition), "!(" #condition ")", ##__VA_ARGS__)
#define cr_assert_fail(...) __ba_test_failed(1, __FILE__, __LINE__, "the test", ##__VA_ARGS__, (char *)0)
#define cr_assert_null(a, ...) __ba_cr_compare(1, a, ==, NULL, ##__VA_ARGS__)
#define cr_assert_not_null(a, ...) __ba_cr_compare(1, a, !=, NULL, ##__VA_ARGS__)
#define cr_assert_eq(a, b, ...) __ba_cr_compare(1, a, ==, b, ##__VA_ARGS__)
#define cr_assert_neq(a, b, ...) __ba_cr_compare(1, a, !=, b, ##__VA_ARGS__)
#define cr_assert_lt(a, b, ...) __ba_cr_compare(1, a, <, b, ##__VA_ARGS__)
#define cr_assert_leq(a, b, ...) __ba_cr_compare(1, a, <=, b, ##__VA_ARGS__)
#define cr_assert_gt(a, b, ...) __ba_cr_compare(1, a, >, b, ##__VA_ARGS__)
#define cr_assert_geq(a, b, ...) __ba_cr_compare(1, a, >=, b, ##__VA_ARGS__)
#define cr_assert_str_eq(a, b, ...) __ba_test_strings(1, a, ==, b, ##__VA_ARGS__)
#define cr_assert_str_neq(a, b, ...) __ba_test_strings(1, a, !=, b, ##__VA_ARGS__)
#define cr_assert_str_lt(a, b, ...) __ba_test_strings(1, a, <, b, ##__VA_ARGS__)
#define cr_assert_str_leq(a, b, ...) __ba_test_strings(1, a, <=, b, ##__VA_ARGS__)
#define cr_assert_str_gt(a, b, ...) __ba_test_strings(1, a, >, b, ##__VA_ARGS__)
#define cr_assert_str_geq(a, b, ...) __ba_test_strings(1, a, >=, b, ##__VA_ARGS__)
#define cr_assert_str_empty(a, ...) __ba_test_strings(1, a, ==, "", ##__VA_ARGS__)
#define cr_assert_str_not_empty(a, ...) __ba_test_strings(1, a, !=, "", ##__VA_ARGS__)
#define cr_assert_arr_eq(a, b, size, ...) __ba_test_bytes(1, a, ==, b, size, ##__VA_ARGS__)
#define cr_assert_arr_neq(a, b, size, ...) __ba_test_bytes(1, a, !=, b, size, ##__VA_ARGS__)
#define cr_assert_float_eq(a, b, epsilon, ...) __ba_cr_near(1, a, b, <=, epsilon, ##__VA_ARGS__)
#define cr_assert_float_neq(a, b, epsilon, ...) __ba_cr_near(1, a, b, >, epsilon, ##__VA_ARGS__)

#define cr_expect(condition, ...) __ba_test_that(0, condition, #condition, ##__VA_ARGS__)
#define cr_expect_not(condition, ...) __ba_test_that(0, !(condition), "!(" #condition ")", ##__VA_ARGS__)
#define cr_expect_fail(...) __ba_test_failed(0, __FILE__, __LINE__, "the test", ##__VA_ARGS__, (char *)0)
#define cr_expect_null(a, ...) __ba_cr_compare(0, a, ==, NULL, ##__VA_ARGS__)
#define cr_expect_not_null(a, ...) __ba_cr_compare(0, a, !=, NULL, ##__VA_ARGS__)
#define cr_expect_eq(a, b, ...) __ba_cr_compare(0, a, ==, b, ##__VA_ARGS__)
#define cr_expect_neq(a, b, ...) __ba_cr_compare(0, a, !=, b, ##__VA_ARGS__)
#define cr_expect_lt(a, b, ...) __ba_cr_compare(0, a, <, b, ##__VA_ARGS__)
#define cr_expect_leq(a, b, ...) __ba_cr_compare(0, a, <=, b, ##__VA_ARGS__)
#define cr_expect_gt(a, b, ...) __ba_cr_compare(0, a, >, b, ##__VA_ARGS__)
#define cr_expect_geq(a, b, ...) __ba_cr_compare(0, a, >=, b, ##__VA_ARGS__)
#define cr_expect_str_eq(a, b, ...) __ba_test_strings(0, a, ==, b, ##__VA_ARGS__)
#define cr_expect_str_neq(a, b, ...) __ba_test_strings(0, a, !=, b, ##__VA_ARGS__)
#define cr_expect_str_lt(a, b, ...) __ba_test_strings(0, a, <, b, ##__VA_ARGS__)
#define cr_expect_str_leq(a, b, ...) __ba_test_strings(0, a, <=, b, ##__VA_ARGS__)
#define cr_expect_str_gt(a, b, ...) __ba_test_strings(0, a, >, b, ##__VA_ARGS__)
#define cr_expect_str_geq(a, b, ...) __ba_test_strings(0, a, >=, b, ##__VA_ARGS__)
#define cr_expect_str_empty(a, ...) __ba_test_strings(0, a, ==, "", ##__VA_ARGS__)
#define cr_expect_str_not_empty(a, ...) __ba_test_strings(0, a, !=, "", ##__VA_ARGS__)
#define cr_expect_arr_eq(a, b, size, ...) __ba_test_bytes(0, a, ==, b, size, ##__VA_ARGS__)
#define cr_expect_arr_neq(a, b, size, ...) __ba_test_bytes(0, a, !=, b, size, ##__VA_ARGS__)
#define cr_expect_float_eq(a, b, epsilon, ...) __ba_cr_near(0, a, b, <=, epsilon, ##__VA_ARGS__)
#define cr_expect_float_neq(a, b, epsilon, ...) __ba_cr_near(0, a, b, >, epsilon, ##__VA_ARGS__)

#define cr_skip_test(...) __ba_test_skip()
#define cr_log_info(...) ((void)0)
#define cr_log_warn(...) (fprintf(stderr, __VA_ARGS__), (void)fputc('\n', stderr))
#define cr_log_error cr_log_warn
#define cr_malloc malloc
#define cr_calloc calloc
#define cr_realloc realloc
#define cr_free free

struct criterion_test_params {
    size_t size;
    void *params;
    size_t length;
    void (*cleanup)(struct criterion_test_params *);
};

/* A test, or without a name what the tests of a suite share. */
struct __ba_cr_test {
    struct __ba_cr_test *next;
    const char *suite, *name;
    void (*plain)(void);
    void (*with_parameter)(void *);
    struct criterion_test_params (*parameters)(void);
    /* What the macros' further arguments set. */
    void (*init)(void), (*fini)(void);
    int signal, exit_code;
    bool disabled;
    const char *description;
    double timeout;
    void *data;
};
__attribute__((weak)) struct __ba_cr_test *__ba_cr_tests;

static inline void __ba_cr_add(struct __ba_cr_test *test) {
    struct __ba_cr_test **end = &__ba_cr_tests;
    while (*end)
        end = &(*end)->next;
    *end = test;
}

#define __ba_cr_register(id, ...) \
    static struct __ba_cr_test id##_entry = {__VA_ARGS__}; \
    __attribute__((constructor)) static void id##_register(void) { __ba_cr_add(&id##_entry); }
#define TestSuite(s, ...) __ba_cr_register(s##_suite, .suite = #s, __VA_ARGS__) struct __ba_cr_test
#define Test(s, n, ...) \
    static void s##_##n##_impl(void); \
    __ba_cr_register(s##_##n, .suite = #s, .name = #n, .plain = s##_##n##_impl, __VA_ARGS__) \
    static void s##_##n##_impl(void)

static inline void __ba_cr_call(void (*step)(void)) {
    if (step)
        step();
}

/* 1 if it fails. */
static inline int __ba_cr_one(struct __ba_cr_test *suite, struct __ba_cr_test *test, void *parameter) {
    void *saved = __ba_test_save();
    __ba_test_begin(test->name);
    __ba_test_run(__ba_cr_call(suite->init); __ba_cr_call(test->init);
                  parameter ? test->with_parameter(parameter) : test->plain());
    __ba_test_run(__ba_cr_call(test->fini); __ba_cr_call(suite->fini));
    __ba_test_restore(saved);
    free(saved);
    return __ba_test.has_failed;
}

static inline int __ba_cr_all(struct __ba_cr_test *suite, struct __ba_cr_test *test) {
    struct criterion_test_params all;
    int failures = 0;
    size_t index;
    if (!test->parameters)
        return __ba_cr_one(suite, test, 0);
    all = test->parameters();
    for (index = 0; index < all.length; index++)
        failures += __ba_cr_one(suite, test, (char *)all.params + index * all.size);
    if (all.cleanup)
        all.cleanup(&all);
    return failures;
}

__attribute__((weak)) int main(int argc, char **argv) {
    static struct __ba_cr_test no_suite;
    struct __ba_cr_test *test, *suite;
    int failures = 0, dying = 0;
    for (test = __ba_cr_tests; test; test = test->next) {
        for (suite = __ba_cr_tests; suite && (suite->name || strcmp(suite->suite, test->suite));)
            suite = suite->next;
        suite = suite ? suite : &no_suite;
        if (!test->name || test->disabled || suite->disabled)
            continue;
        if (test->signal || test->exit_code)
            dying++;
        else
            failures += __ba_cr_all(suite, test);
    }
    if (dying)
        __ba_unsupported("a test that is meant to exit or to raise a signal");
    return failures > 0;
}
#endif
