/* Old programs lean on what newer compilers refuse. */
#pragma GCC diagnostic ignored "-Wimplicit-function-declaration"
#pragma GCC diagnostic ignored "-Wimplicit-int"

/* The scalars that one input takes, in order. */
struct bugassist_input {
    unsigned long count;
    const unsigned long long *bits;
};

unsigned long long bugassist_next(struct bugassist_input *input)
{
    return input->count ? (input->count--, *input->bits++) : 0;
}

/* `layout` has an offset and a size for each scalar, and ends at a size of 0. */
void *bugassist_fill(void *object, struct bugassist_input *input, const unsigned *layout)
{
    for (; layout[1]; layout += 2) {
        unsigned long long bits = bugassist_next(input);
        __builtin_memcpy((char *)object + layout[0], &bits, layout[1]);
    }
    return object;
}

void *bugassist_fill_each(void *array, unsigned long size, unsigned long stride,
                          struct bugassist_input *input, const unsigned *layout)
{
    for (unsigned long at = 0; at < size; at += stride)
        bugassist_fill((char *)array + at, input, layout);
    return array;
}

void bugassist_stop(int code, const char *file, int line, const char *message)
{
    __builtin_printf("%s:%d: %s\n", file, line, message);
    __builtin_exit(code);
}

long bugassist_index(long index, long length, const char *file, int line)
{
    if (index < 0 || index >= length) {
        __builtin_printf("%s:%d: index %ld is out of bounds\n", file, line, index);
        __builtin_exit(1);
    }
    return index;
}

#define BUGASSIST_STOP(code, message) bugassist_stop(code, __FILE__, __LINE__, message)
#define BUGASSIST_INDEX(array, index) \
    bugassist_index(index, sizeof(array) / sizeof *(array), __FILE__, __LINE__)
#define __CPROVER_bool _Bool
#define __CPROVER_size_t unsigned long
#define __CPROVER_assert(holds, text) ((holds) ? (void)0 : BUGASSIST_STOP(1, "assertion failed: " text))
#define __CPROVER_assume(holds) ((holds) ? (void)0 : BUGASSIST_STOP(0, "an assumption rules this input out"))
#define __VERIFIER_assume __CPROVER_assume
#define __builtin_assume __CPROVER_assume
#define __builtin_unreachable() BUGASSIST_STOP(1, "__builtin_unreachable() is reached")
#define assert(...) __CPROVER_assert((__VA_ARGS__), #__VA_ARGS__)
