/* Criterion's criteria, such as `eq(int, a, b)`, for numbers, pointers and strings. */
#ifndef CRITERION_NEW_ASSERT_H_
#define CRITERION_NEW_ASSERT_H_
#include <criterion/criterion.h>

/* The tag `str` puts one more argument in front, and so picks the other comparison. */
#define __ba_cr_tag_str , __ba_cr_strings
#define __ba_cr_second(first, second, ...) second
#define __ba_cr_pick(...) __ba_cr_second(__VA_ARGS__)
#define __ba_cr_strings(a, relation, b) (strcmp(a, b) relation 0)
#define __ba_cr_values(a, relation, b) ((a) relation (b))
#define __ba_cr_by(tag) __ba_cr_pick(__ba_cr_tag_##tag, __ba_cr_values, )
#define eq(tag, a, b) __ba_cr_by(tag)(a, ==, b)
#define ne(tag, a, b) __ba_cr_by(tag)(a, !=, b)
#define lt(tag, a, b) __ba_cr_by(tag)(a, <, b)
#define le(tag, a, b) __ba_cr_by(tag)(a, <=, b)
#define gt(tag, a, b) __ba_cr_by(tag)(a, >, b)
#define ge(tag, a, b) __ba_cr_by(tag)(a, >=, b)
#define __ba_cr_zero_str , ""
#define zero(tag, a) __ba_cr_by(tag)(a, ==, __ba_cr_pick(__ba_cr_zero_##tag, 0, ))
#define not(criterion) (!(criterion))
#define epsilon_eq(tag, a, b, epsilon) (__ba_test_abs((a) - (b)) <= (epsilon))
#define epsilon_ne(tag, a, b, epsilon) (__ba_test_abs((a) - (b)) > (epsilon))
#define __ba_cr_count(...) __ba_cr_true((bool[]){__VA_ARGS__}, sizeof((bool[]){__VA_ARGS__}))
#define all(...) (__ba_cr_count(__VA_ARGS__) == sizeof((bool[]){__VA_ARGS__}))
#define any(...) (__ba_cr_count(__VA_ARGS__) > 0)
#define none(...) (__ba_cr_count(__VA_ARGS__) == 0)
#define cr_fatal cr_assert_fail
#define cr_fail cr_expect_fail
#define cr_skip cr_skip_test

static inline size_t __ba_cr_true(const bool *criteria, size_t count) {
    size_t found = 0;
    while (count--)
        found += criteria[count];
    return found;
}
#endif
