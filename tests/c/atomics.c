/* <stdatomic.h>, the builtins under it, and `__auto_type`. */
#include <stdatomic.h>
#include <stdio.h>

static atomic_int counter = ATOMIC_VAR_INIT(5);
static atomic_flag flag = ATOMIC_FLAG_INIT;
static _Thread_local int own = 3;
struct pair { int first, second; };
#define SHOW(value) printf("%ld ", (long)(value))
#define LARGER(a, b) ({ __auto_type x = (a); __auto_type y = (b); x > y ? x : y; })

int main(void) {
    SHOW(atomic_fetch_add(&counter, 2)), SHOW(atomic_fetch_sub_explicit(&counter, 1, memory_order_relaxed));
    SHOW(atomic_fetch_or(&counter, 9)), SHOW(atomic_exchange(&counter, 1)), SHOW(counter += 4);
    int expected = 0;
    SHOW(atomic_compare_exchange_strong(&counter, &expected, 8)), SHOW(expected);
    SHOW(atomic_compare_exchange_weak(&counter, &expected, 8)), SHOW(atomic_load(&counter));
    atomic_store(&counter, -1), atomic_thread_fence(memory_order_seq_cst);
    SHOW(atomic_flag_test_and_set(&flag)), SHOW(atomic_flag_test_and_set(&flag));
    atomic_flag_clear(&flag);
    SHOW(atomic_flag_test_and_set(&flag)), SHOW(atomic_is_lock_free(&counter)), puts("");

    _Atomic struct pair both;
    struct pair old = {1, 2}, new = {3, 4};
    atomic_init(&both, old);
    SHOW(atomic_compare_exchange_strong(&both, &old, new)), SHOW(atomic_load(&both).second);

    unsigned char bytes[2] = {250, 1}, *at = bytes;
    SHOW(__sync_add_and_fetch(at++, 10)), SHOW(__sync_fetch_and_nand(at, 3)), SHOW(*at);
    SHOW(__sync_val_compare_and_swap(at, 254, 7)), SHOW(__sync_bool_compare_and_swap(at, 0, 9));
    SHOW(__sync_lock_test_and_set(at, 1)), __sync_lock_release(at), __sync_synchronize();
    SHOW(__atomic_xor_fetch(at, 6, __ATOMIC_ACQ_REL)), SHOW(__atomic_load_n(at, __ATOMIC_ACQUIRE));
    int numbers[3] = {0}, *moved = numbers;
    SHOW(__atomic_add_fetch(&moved, sizeof(int), __ATOMIC_SEQ_CST) - numbers), puts("");

    const __auto_type half = 0.5f;
    __auto_type decayed = numbers;
    static __auto_type lasting = 7L;
    SHOW(LARGER(own++, 2)), SHOW(own), SHOW(sizeof half), SHOW(sizeof decayed), SHOW(sizeof lasting);
    SHOW(__builtin_types_compatible_p(__typeof__(decayed), int *));
    SHOW(__builtin_types_compatible_p(const int *, int *)), SHOW(__builtin_types_compatible_p(int[], int[2]));
}
