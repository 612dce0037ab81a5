/* Every form of `#pragma pack`. */
#include <stddef.h>
#include <stdio.h>

#define MEMBERS { char c; double d; short s; long double l; char e; int bits : 30, more : 7; char last; }
#define PACKED(definition) _Pragma("pack(push, 2)") definition; _Pragma("pack(pop)")
#define SHOW(tag) printf(#tag " %zu %zu %zu %zu %zu\n", sizeof(struct tag), _Alignof(struct tag), \
    offsetof(struct tag, d), offsetof(struct tag, l), offsetof(struct tag, last))

#pragma pack(1)
struct one MEMBERS;
#pragma pack(push, 4)
struct four MEMBERS;
#pragma pack(push, outer, 8)
struct eight MEMBERS;
#pragma pack(push)
#pragma pack(16)
struct sixteen MEMBERS;
#pragma pack(pop, outer)
struct four_again MEMBERS;
#pragma pack(3)
struct ignored MEMBERS;
struct asked { char c; int d __attribute__((aligned(16))); char l; int : 0; char last; } __attribute__((aligned(32)));
#pragma pack(pop)
struct one_again MEMBERS;
#pragma pack()
struct natural MEMBERS;
PACKED(struct two MEMBERS)
struct holder { char c; struct two d; long l; char last; };

int main(void) {
    SHOW(one), SHOW(two), SHOW(four), SHOW(eight), SHOW(sixteen), SHOW(four_again);
    SHOW(ignored), SHOW(asked), SHOW(one_again), SHOW(natural), SHOW(holder);
    struct two packed = {.d = 1.5, .bits = -5, .more = 33, .last = 'z'};
    printf("%g %d %d %c\n", packed.d, packed.bits, packed.more, packed.last);
}
