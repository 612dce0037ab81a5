/* Criterion's tests that run once for each element of an array. */
#ifndef CRITERION_PARAMETERIZED_H_
#define CRITERION_PARAMETERIZED_H_
#include <criterion/criterion.h>

#define ParameterizedTestParameters(s, n) static struct criterion_test_params s##_##n##_params(void)
#define cr_make_param_array(type, array, ...) ((struct criterion_test_params){sizeof(type), (void *)(array), __VA_ARGS__})
#define ParameterizedTest(parameter, s, n, ...) \
    static void s##_##n##_impl(parameter); \
    __ba_cr_register(s##_##n, .suite = #s, .name = #n, .with_parameter = (void (*)(void *))s##_##n##_impl, \
                     .parameters = s##_##n##_params, __VA_ARGS__) \
    static void s##_##n##_impl(parameter)
#endif
