/* CBMC's own checks would be further assertions. Ours are assumptions, and are spelled out. */
#pragma CPROVER check push
#pragma CPROVER check disable "bounds"
#pragma CPROVER check disable "div-by-zero"
#pragma CPROVER check disable "pointer"
#pragma CPROVER check disable "pointer-primitive"
#pragma CPROVER check disable "signed-overflow"
#pragma CPROVER check disable "undefined-shift"

__CPROVER_bool nondet_bit(void);

/* The count is the same on all paths, so CBMC sees that a loop ends. */
#define BA_COUNT(count, bound) if (++count > (bound)) __CPROVER_assume(0)
#define BA_LIBRARY_BOUND(seen) ((seen) > BA_LONGEST_TEXT ? (seen) : BA_LONGEST_TEXT)

/* CBMC remembers one freed block of its own choice, which would let a run forget the others. */
#if BA_HAS_HEAP
static __CPROVER_bool ba_is_freed[__CPROVER_constant_infinity_uint];
#define BA_VALID(pointer, size) \
    (__CPROVER_r_ok(pointer, size) && !ba_is_freed[__CPROVER_POINTER_OBJECT(pointer)])
#else
#define BA_VALID(pointer, size) __CPROVER_r_ok(pointer, size)
#endif

static float ba_float(unsigned long bits) {
    union { unsigned bits; float value; } number = {bits};
    return number.value;
}

static double ba_double(unsigned long bits) {
    union { unsigned long bits; double value; } number = {bits};
    return number.value;
}

static void ba_fill(void *to, int byte, unsigned long count) {
    if (count == 0) return;
    __CPROVER_assume(BA_VALID(to, count));
    unsigned char bytes[count];
    __CPROVER_array_set(bytes, (unsigned char)byte);
    __CPROVER_array_replace((unsigned char *)to, bytes);
}

static void ba_copy(void *to, const void *from, unsigned long count) {
    if (count == 0) return;
    __CPROVER_assume(BA_VALID(to, count) && BA_VALID(from, count));
    char bytes[count];
    __CPROVER_array_copy(bytes, (char *)from);
    __CPROVER_array_replace((char *)to, bytes);
}

/* Strings that overlap are a warning, which no formula holds. */
#define ba_copied(to, from, count) ((void)0)

#if BA_HAS_HEAP
static void *ba_alloc(unsigned long size, int is_zeroed) {
    __CPROVER_assume(size <= 1 << 28);
    unsigned char *block = __CPROVER_allocate(size, 0);
    __CPROVER_array_set(block, (unsigned char)(is_zeroed ? 0 : BA_FILL));
    return block;
}

static unsigned long ba_heap_size(void *block) {
    __CPROVER_assume(__CPROVER_DYNAMIC_OBJECT(block));
    __CPROVER_assume(__CPROVER_POINTER_OFFSET(block) == 0 && BA_VALID(block, 0));
    return __CPROVER_OBJECT_SIZE(block);
}

static void ba_free(void *block) {
    if (!block) return;
    ba_heap_size(block);
    ba_is_freed[__CPROVER_POINTER_OBJECT(block)] = 1;
}
#endif

/* A `FILE` starts with its position and its size. */
static void ba_consume_anything(int *stream, int before) {
    int after;
    __CPROVER_assume(after == stream[0] || (before <= after && after <= stream[1]));
    stream[0] = after;
}

static void ba_abort(void) { __CPROVER_assume(0); }
