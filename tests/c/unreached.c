/* What is not modelled stops nothing until a run gets to it. */
#include <stdio.h>
#if defined __x86_64__
#include <cpuid.h>
#include <immintrin.h>
static __m128i twice(__m128i x) { return _mm_add_epi32(_mm_slli_si128(x, 4), _mm_set1_epi8(1)); }
static unsigned long ticks(void) { unsigned a, b, c, d; __cpuid(0, a, b, c, d); return __rdtsc() + a; }
#endif

typedef int quad __attribute__((vector_size(16)));
typedef float real_quad __attribute__((vector_size(16)));
static const quad ones = {1, 1, 1, 1};
struct holder { char tag; quad lanes; };
__asm__(".text");
int undefined(int) __attribute__((weak));

static int lanes(int n) {
    quad a = {n, 2, 3, 4}, b = a * 2 + ones;
    quad less = a < b;
    real_quad c = __builtin_convertvector(__builtin_shuffle(a, b), real_quad);
    if (less[0]) a[1] = ((quad)c)[2];
    return a[0];
}

static int others(int n) {
    int nested(int m) { return m + n; }
    __float128 wide = n;
    __asm__ goto("" : : "r"(n) : : out);
    __asm__ __volatile__ __inline__("nop" : [result] "+r"(n) : : "cc");
    n += *(char *)__builtin_return_address(0);
out:
    return nested(n) + undefined(n) + (wide > 1);
}

int main(int argc, char **argv) {
    int kept = 2;
    __asm__ volatile("" : : : "memory");
    __asm__("" : "+r"(kept));
    if (argc > 5) return lanes(argc) + others(argc);
    printf("%d %zu\n", kept, sizeof(struct holder));
}
