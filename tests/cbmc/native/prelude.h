/* CBMC's primitives for one native run of what `--emit-c` prints. The run exits with 0 if it reaches
   the one assertion, which means that the test passes, and with 1 if it breaks an assumption. */
void exit(int);
void *malloc(unsigned long), *memset(void *, int, unsigned long), *memcpy(void *, const void *, unsigned long);
char *getenv(const char *);
int atoi(const char *);

#define __CPROVER_bool _Bool
#define __CPROVER_assume(holds) ((holds) ? (void)0 : exit(1))
#define __CPROVER_assert(holds, text) ((holds) ? (void)0 : exit(0))

/* The marker is chosen first, and then each selector. RELAXED numbers the one that is false. */
_Bool nondet_bit(void) {
    static int count = -1;
    return !getenv("RELAXED") || count++ != atoi(getenv("RELAXED"));
}

/* Only heap blocks have bounds here. All other objects share the number 0. */
#define __CPROVER_constant_infinity_uint 4096
static struct { char *start; unsigned long size; } native_blocks[4096];
static int native_count = 1;

static void *__CPROVER_allocate(unsigned long size, int is_zeroed) {
    native_blocks[native_count].size = size;
    return native_blocks[native_count++].start = malloc(size + 64);
}

static int __CPROVER_POINTER_OBJECT(const void *pointer) {
    for (int block = 1; block < native_count; block++)
        if ((unsigned long)((char *)pointer - native_blocks[block].start) < native_blocks[block].size + 64)
            return block;
    return 0;
}

#define __CPROVER_DYNAMIC_OBJECT(pointer) (__CPROVER_POINTER_OBJECT(pointer) != 0)
#define __CPROVER_OBJECT_SIZE(pointer) native_blocks[__CPROVER_POINTER_OBJECT(pointer)].size
#define __CPROVER_POINTER_OFFSET(pointer) \
    ((char *)(pointer) - native_blocks[__CPROVER_POINTER_OBJECT(pointer)].start)

static _Bool __CPROVER_r_ok(const void *pointer, unsigned long size) {
    if (!__CPROVER_DYNAMIC_OBJECT(pointer)) return (unsigned long)pointer >= 4096;
    return __CPROVER_POINTER_OFFSET(pointer) + size <= __CPROVER_OBJECT_SIZE(pointer);
}

#define NATIVE_SIZE(array) (__CPROVER_DYNAMIC_OBJECT(array) ? __CPROVER_OBJECT_SIZE(array) : sizeof(array))
#define __CPROVER_array_set(array, byte) memset(array, byte, NATIVE_SIZE(array))
#define __CPROVER_array_copy(array, from) memcpy(array, from, sizeof(array))
#define __CPROVER_array_replace(to, array) memcpy(to, array, sizeof(array))

#define NATIVE_OVERFLOWS(operation, a, b) ({ __typeof__((a) + (b)) result; operation(a, b, &result); })
#define __CPROVER_overflow_plus(a, b) NATIVE_OVERFLOWS(__builtin_add_overflow, a, b)
#define __CPROVER_overflow_minus(a, b) NATIVE_OVERFLOWS(__builtin_sub_overflow, a, b)
#define __CPROVER_overflow_mult(a, b) NATIVE_OVERFLOWS(__builtin_mul_overflow, a, b)
#define __CPROVER_overflow_unary_minus(a) __CPROVER_overflow_minus(0, a)

/* CBMC guesses the digits of a number. This is the guess that holds. */
static int native_digit(unsigned long value, int base, int places_after) {
    while (places_after--) value /= base;
    return value % base;
}
