/* The GNU extensions that are common in ordinary programs. */
#include <assert.h>
#include <stdio.h>

#define LEAST(a, b) ({ __typeof__(a) left = (a), right = (b); left < right ? left : right; })

struct __attribute__((packed)) wire { char kind; int length; };
struct empty {};

static int __attribute__((unused)) spare;
static const char weights[8] = {[1 ... 3] = 2, [6 ... 7] = 5};

static const char *kind_of(int c) {
    switch (c) {
    case '0' ... '9': return "digit";
    case 'a' ... 'z': return "letter";
    default: return "other";
    }
}

int main(void) {
    int count = 3, none = 0;
    int least = LEAST(count++, 10);
    assert(least == 3 && count == 4);
    printf("%s %s %s\n", kind_of('5'), kind_of('z'), kind_of('{'));
    printf("%d %d %d %d\n", none ?: 8, count ?: 8, 0b101, '\e');

    struct wire wire = {1, 0x01020304};
    void *raw = &wire;
    if (__builtin_expect(wire.kind, 1)) raw += 1;
    printf("%d %zu %zu %d\n",
           *(char *)raw, sizeof wire, sizeof(struct empty), weights[3] + weights[4] + weights[7]);
    return 0;
}
