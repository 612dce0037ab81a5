/* A model of cmocka's interface: assertions, fixtures, mocks and the checked allocator. */
#ifndef CMOCKA_H_
#define CMOCKA_H_
#include <__ba_test.h>

typedef uintmax_t LargestIntegralType;
#define cast_to_largest_integral_type(value) ((LargestIntegralType)(value))
#define cast_ptr_to_largest_integral_type(value) ((LargestIntegralType)(uintptr_t)(value))
#define WILL_RETURN_ALWAYS -1
#define WILL_RETURN_ONCE -2
#define print_message printf
#define vprint_message vprintf
#define print_error(...) fprintf(stderr, __VA_ARGS__)

#define __ba_cm_that(condition, text) __ba_test_that(1, condition, text)
#define __ba_cm_compare(type, a, relation, b) \
    __ba_test_sides(1, type, a, b, __ba_a relation __ba_b, #a " " #relation " " #b)
#define assert_true(c) __ba_cm_that(c, #c)
#define assert_false(c) __ba_cm_that(!(c), "!(" #c ")")
#define assert_non_null(c) __ba_cm_that((const void *)(c), #c)
#define assert_null(c) __ba_cm_that(!(const void *)(c), "!" #c)
#define assert_return_code(code, error) __ba_cm_that((intmax_t)(code) >= 0, #code " >= 0")
#define assert_int_equal(a, b) __ba_cm_compare(intmax_t, a, ==, b)
#define assert_int_not_equal(a, b) __ba_cm_compare(intmax_t, a, !=, b)
#define assert_uint_equal(a, b) __ba_cm_compare(uintmax_t, a, ==, b)
#define assert_uint_not_equal(a, b) __ba_cm_compare(uintmax_t, a, !=, b)
#define assert_ptr_equal(a, b) __ba_cm_compare(const void *, a, ==, b)
#define assert_ptr_not_equal(a, b) __ba_cm_compare(const void *, a, !=, b)
#define assert_string_equal(a, b) __ba_test_strings(1, a, ==, b)
#define assert_string_not_equal(a, b) __ba_test_strings(1, a, !=, b)
#define assert_memory_equal(a, b, size) __ba_test_bytes(1, a, ==, b, size)
#define assert_memory_not_equal(a, b, size) __ba_test_bytes(1, a, !=, b, size)
#define assert_in_range(value, low, high) \
    __ba_test_sides(1, uintmax_t, value, low, __ba_a >= __ba_b && __ba_a <= (uintmax_t)(high), #value " in range")
#define assert_not_in_range(value, low, high) \
    __ba_test_sides(1, uintmax_t, value, low, __ba_a < __ba_b || __ba_a > (uintmax_t)(high), #value " not in range")
#define assert_in_set(value, set, count) __ba_cm_that(__ba_cm_has((uintmax_t)(value), set, count), #value " in " #set)
#define assert_not_in_set(value, set, count) \
    __ba_cm_that(!__ba_cm_has((uintmax_t)(value), set, count), #value " not in " #set)
/* Within the tolerance, or within the precision of the type. */
#define __ba_cm_near(precision, epsilon) \
    (__ba_test_abs(__ba_a - __ba_b) <= (epsilon) || \
     __ba_test_abs(__ba_a - __ba_b) <= (precision) * __ba_test_abs(__ba_test_abs(__ba_a) > __ba_test_abs(__ba_b) ? __ba_a : __ba_b))
#define assert_float_equal(a, b, epsilon) \
    __ba_test_sides(1, float, a, b, __ba_cm_near(__FLT_EPSILON__, epsilon), #a " == " #b)
#define assert_float_not_equal(a, b, epsilon) \
    __ba_test_sides(1, float, a, b, !__ba_cm_near(__FLT_EPSILON__, epsilon), #a " != " #b)
#define assert_double_equal(a, b, epsilon) \
    __ba_test_sides(1, double, a, b, __ba_cm_near(__FLT_EPSILON__, epsilon), #a " == " #b)
#define assert_double_not_equal(a, b, epsilon) \
    __ba_test_sides(1, double, a, b, !__ba_cm_near(__FLT_EPSILON__, epsilon), #a " != " #b)
#define fail() __ba_test_failed(1, __FILE__, __LINE__, "the test", (char *)0)
#define fail_msg(...) __ba_test_failed(1, __FILE__, __LINE__, "the test", __VA_ARGS__)
#define skip() __ba_test_skip()

static inline int __ba_cm_has(uintmax_t value, const uintmax_t *set, size_t count) {
    while (count--)
        if (set[count] == value)
            return 1;
    return 0;
}

/* Mocks: one queue holds the results, the expected arguments and the expected calls. */
typedef int (*CheckParameterValue)(const LargestIntegralType value, const LargestIntegralType data);
enum __ba_cm_kind { __BA_CM_ANY, __BA_CM_RANGE, __BA_CM_STRING, __BA_CM_MEMORY, __BA_CM_SET, __BA_CM_CUSTOM };
struct __ba_cm_entry {
    struct __ba_cm_entry *next;
    /* The parameter is "" for a result, and "()" for a call. */
    const char *function, *parameter;
    int count, was_used, is_negated;
    enum __ba_cm_kind kind;
    uintmax_t low, high;
    void *copy;
    CheckParameterValue custom;
};
struct __ba_cm_state {
    struct __ba_cm_entry *queue;
    long blocks;
    int expects_assert;
    jmp_buf asserted;
};
__attribute__((weak)) struct __ba_cm_state __ba_cm;

/* If there is `data`, it has `high` bytes, and is copied. */
static inline struct __ba_cm_entry *__ba_cm_add(const char *function, const char *parameter, int count, int is_negated,
                                                enum __ba_cm_kind kind, uintmax_t low, uintmax_t high, const void *data) {
    struct __ba_cm_entry **end = &__ba_cm.queue;
    while (*end)
        end = &(*end)->next;
    *end = malloc(sizeof **end);
    **end = (struct __ba_cm_entry){0, function, parameter, count, 0, is_negated, kind, low, high, 0, 0};
    if (data)
        (*end)->copy = memcpy(malloc(high + 1), data, high);
    return *end;
}

static inline struct __ba_cm_entry *__ba_cm_take(const char *function, const char *parameter) {
    struct __ba_cm_entry *entry;
    for (entry = __ba_cm.queue; entry; entry = entry->next) {
        if (entry->count == 0 || strcmp(entry->parameter, parameter))
            continue;
        if (!strcmp(entry->function, function)) {
            entry->count -= entry->count > 0;
            entry->was_used = 1;
            return entry;
        }
        /* Calls must come in the order in which they were expected. */
        if (parameter[0] == '(' && entry->count > 0)
            return 0;
    }
    return 0;
}

static inline void __ba_cm_object(const char *what, const char *name) {
    __ba_test_objects();
    __ba_test_failed(0, "cmocka", 0, "", what, name);
}

static inline uintmax_t __ba_cm_mock(const char *function) {
    struct __ba_cm_entry *entry = __ba_cm_take(function, "");
    if (!entry) {
        __ba_cm_object("%s() is called, and has no result left to give", function);
        __ba_test_leave();
    }
    return entry->low;
}

static inline int __ba_cm_accepts(const char *function, const char *parameter, uintmax_t value) {
    struct __ba_cm_entry *entry = __ba_cm_take(function, parameter);
    if (!entry)
        return 0;
    switch (entry->kind) {
    case __BA_CM_RANGE: return entry->is_negated != (value >= entry->low && value <= entry->high);
    case __BA_CM_STRING: return entry->is_negated != !strcmp((const char *)(uintptr_t)value, entry->copy);
    case __BA_CM_MEMORY: return entry->is_negated != !memcmp((const void *)(uintptr_t)value, entry->copy, entry->high);
    case __BA_CM_SET: return entry->is_negated != __ba_cm_has(value, entry->copy, entry->high / sizeof value);
    case __BA_CM_CUSTOM: return entry->custom(value, entry->low);
    default: return 1;
    }
}

#define __ba_cm_range(f, p, count, is_negated, low, high) \
    ((void)__ba_cm_add(f, p, count, is_negated, __BA_CM_RANGE, (uintmax_t)(low), (uintmax_t)(high), 0))
#define __ba_cm_data(f, p, count, is_negated, kind, data, size) \
    ((void)__ba_cm_add(f, p, count, is_negated, kind, 0, size, data))
static inline void __ba_cm_value(const char *function, const char *parameter, int count, int is_negated, uintmax_t value) {
    __ba_cm_range(function, parameter, count, is_negated, value, value);
}
static inline void __ba_cm_string(const char *function, const char *parameter, int count, int is_negated, const char *text) {
    __ba_cm_data(function, parameter, count, is_negated, __BA_CM_STRING, text, strlen(text) + 1);
}

#define will_return_count(f, value, count) __ba_cm_value(#f, "", count, 0, (uintmax_t)(value))
#define will_return(f, value) __ba_cm_value(#f, "", 1, 0, (uintmax_t)(value))
#define will_return_always(f, value) __ba_cm_value(#f, "", -1, 0, (uintmax_t)(value))
#define will_return_maybe(f, value) __ba_cm_value(#f, "", -2, 0, (uintmax_t)(value))
#define mock() __ba_cm_mock(__func__)
#define mock_type(type) ((type)mock())
#define mock_ptr_type(type) ((type)(uintptr_t)mock())
#define check_expected(p) __ba_cm_that(__ba_cm_accepts(__func__, #p, (uintmax_t)(p)), "the expectation of " #p)
#define check_expected_ptr(p) check_expected(p)
#define function_called() __ba_cm_that(__ba_cm_accepts(__func__, "()", 0), "the order of calls")
#define expect_function_calls(f, count) __ba_cm_data(#f, "()", count, 0, __BA_CM_ANY, 0, 0)
#define expect_function_call(f) __ba_cm_data(#f, "()", 1, 0, __BA_CM_ANY, 0, 0)
#define expect_function_call_any(f) __ba_cm_data(#f, "()", -1, 0, __BA_CM_ANY, 0, 0)
#define ignore_function_calls(f) __ba_cm_data(#f, "()", -2, 0, __BA_CM_ANY, 0, 0)
#define expect_any_count(f, p, count) __ba_cm_data(#f, #p, count, 0, __BA_CM_ANY, 0, 0)
#define expect_any(f, p) expect_any_count(f, p, 1)
#define expect_any_always(f, p) expect_any_count(f, p, -1)
#define expect_value_count(f, p, value, count) __ba_cm_value(#f, #p, count, 0, (uintmax_t)(value))
#define expect_value(f, p, value) expect_value_count(f, p, value, 1)
#define expect_not_value_count(f, p, value, count) __ba_cm_value(#f, #p, count, 1, (uintmax_t)(value))
#define expect_not_value(f, p, value) expect_not_value_count(f, p, value, 1)
#define expect_in_range_count(f, p, low, high, count) __ba_cm_range(#f, #p, count, 0, low, high)
#define expect_in_range(f, p, low, high) expect_in_range_count(f, p, low, high, 1)
#define expect_not_in_range_count(f, p, low, high, count) __ba_cm_range(#f, #p, count, 1, low, high)
#define expect_not_in_range(f, p, low, high) expect_not_in_range_count(f, p, low, high, 1)
#define expect_string_count(f, p, text, count) __ba_cm_string(#f, #p, count, 0, (const char *)(text))
#define expect_string(f, p, text) expect_string_count(f, p, text, 1)
#define expect_not_string_count(f, p, text, count) __ba_cm_string(#f, #p, count, 1, (const char *)(text))
#define expect_not_string(f, p, text) expect_not_string_count(f, p, text, 1)
#define expect_memory_count(f, p, data, size, count) __ba_cm_data(#f, #p, count, 0, __BA_CM_MEMORY, data, size)
#define expect_memory(f, p, data, size) expect_memory_count(f, p, data, size, 1)
#define expect_not_memory_count(f, p, data, size, count) __ba_cm_data(#f, #p, count, 1, __BA_CM_MEMORY, data, size)
#define expect_not_memory(f, p, data, size) expect_not_memory_count(f, p, data, size, 1)
#define expect_in_set_count(f, p, set, count) __ba_cm_data(#f, #p, count, 0, __BA_CM_SET, set, sizeof(set))
#define expect_in_set(f, p, set) expect_in_set_count(f, p, set, 1)
#define expect_not_in_set_count(f, p, set, count) __ba_cm_data(#f, #p, count, 1, __BA_CM_SET, set, sizeof(set))
#define expect_not_in_set(f, p, set) expect_not_in_set_count(f, p, set, 1)
#define expect_check(f, p, check, data) \
    ((void)(__ba_cm_add(#f, #p, 1, 0, __BA_CM_CUSTOM, (uintmax_t)(data), 0, 0)->custom = (check)))

#define expect_assert_failure(call) \
    do { \
        __ba_cm.expects_assert = 1; \
        if (!setjmp(__ba_cm.asserted)) { call; } \
        __ba_cm_that(!__ba_cm.expects_assert, "expect_assert_failure(" #call ")"); \
    } while (0)

/* The code under test declares these itself, so they have external names. */
__attribute__((weak)) void mock_assert(const int holds, const char *const text, const char *const file, const int line) {
    if (holds)
        return;
    if (__ba_cm.expects_assert) {
        __ba_cm.expects_assert = 0;
        longjmp(__ba_cm.asserted, 1);
    }
    __ba_test_objects();
    __ba_test_failed(1, file, line, text, (char *)0);
}
__attribute__((weak)) void *_test_malloc(const size_t size, const char *file, const int line) {
    __ba_cm.blocks++;
    return malloc(size);
}
__attribute__((weak)) void *_test_calloc(const size_t count, const size_t size, const char *file, const int line) {
    __ba_cm.blocks++;
    return calloc(count, size);
}
__attribute__((weak)) void *_test_realloc(void *block, const size_t size, const char *file, const int line) {
    __ba_cm.blocks += !block - (block && !size);
    return realloc(block, size);
}
__attribute__((weak)) void _test_free(void *const block, const char *file, const int line) {
    __ba_cm.blocks -= !!block;
    free(block);
}

typedef void (*CMUnitTestFunction)(void **state);
typedef int (*CMFixtureFunction)(void **state);
struct CMUnitTest {
    const char *name;
    CMUnitTestFunction test_func;
    CMFixtureFunction setup_func, teardown_func;
    void *initial_state;
};
#define cmocka_unit_test(f) {#f, f, 0, 0, 0}
#define cmocka_unit_test_setup(f, setup) {#f, f, setup, 0, 0}
#define cmocka_unit_test_teardown(f, teardown) {#f, f, 0, teardown, 0}
#define cmocka_unit_test_setup_teardown(f, setup, teardown) {#f, f, setup, teardown, 0}
#define cmocka_unit_test_prestate(f, state) {#f, f, 0, 0, state}
#define cmocka_unit_test_prestate_setup_teardown(f, setup, teardown, state) {#f, f, setup, teardown, state}
enum cm_message_output { CM_OUTPUT_STDOUT, CM_OUTPUT_SUBUNIT, CM_OUTPUT_TAP, CM_OUTPUT_XML };
#define cmocka_set_message_output(output) ((void)(output))

/* False if it has failed. */
static inline int __ba_cm_fixture(CMFixtureFunction fixture, void **state) {
    int had_failed = __ba_test.has_failed;
    volatile int code = 0;
    __ba_test.has_failed = 0;
    if (fixture)
        __ba_test_run(code = fixture(state));
    if (code)
        __ba_cm_object("a fixture of %s fails", __ba_test.name);
    code = __ba_test.has_failed;
    __ba_test.has_failed |= had_failed;
    return !code;
}

static inline void __ba_cm_one(const struct CMUnitTest *test, void *state) {
    long blocks = __ba_cm.blocks;
    struct __ba_cm_entry *entry;
    __ba_test_begin(test->name);
    if (__ba_cm_fixture(test->setup_func, &state) && !__ba_test.is_skipped) {
        __ba_test_run(test->test_func(&state));
        for (entry = __ba_cm.queue; entry; entry = entry->next)
            if (!__ba_test.has_failed && !__ba_test.is_skipped && (entry->count > 0 || (entry->count == -1 && !entry->was_used)))
                __ba_cm_object("%s() was not called as often as expected", entry->function);
        __ba_cm.queue = 0;
        __ba_cm_fixture(test->teardown_func, &state);
        if (!__ba_test.has_failed && !__ba_test.is_skipped && __ba_cm.blocks > blocks)
            __ba_cm_object("%s leaks memory", test->name);
    }
    __ba_cm.queue = 0;
}

static inline int _cmocka_run_group_tests(const char *name, const struct CMUnitTest *tests, size_t count,
                                          CMFixtureFunction setup, CMFixtureFunction teardown) {
    void *state = 0;
    int failures = 0;
    size_t index;
    __ba_test_begin(name);
    if (!__ba_cm_fixture(setup, &state))
        return 1;
    for (index = 0; index < count; index++) {
        if (!tests[index].name || !tests[index].test_func)
            continue;
        __ba_cm_one(&tests[index], state ? state : tests[index].initial_state);
        failures += __ba_test.has_failed;
    }
    /* What a group's teardown returns does not count. */
    if (teardown)
        __ba_test_run(teardown(&state));
    return failures;
}
#define cmocka_run_group_tests_name(name, tests, setup, teardown) \
    _cmocka_run_group_tests(name, tests, sizeof(tests) / sizeof((tests)[0]), setup, teardown)
#define cmocka_run_group_tests(tests, setup, teardown) cmocka_run_group_tests_name(#tests, tests, setup, teardown)

#define test_malloc(size) _test_malloc(size, __FILE__, __LINE__)
#define test_calloc(count, size) _test_calloc(count, size, __FILE__, __LINE__)
#define test_realloc(block, size) _test_realloc(block, size, __FILE__, __LINE__)
#define test_free(block) _test_free(block, __FILE__, __LINE__)
#ifdef UNIT_TESTING
#define malloc test_malloc
#define calloc test_calloc
#define realloc test_realloc
#define free test_free
#endif
#endif
