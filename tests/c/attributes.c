/* What an attribute belongs to depends on where it stands. */
#include <stddef.h>
#include <stdio.h>

typedef struct { int a; } roomy __attribute__((aligned(32)));
typedef long __attribute__((aligned(1))) loose;
typedef loose pair[2];
struct by_typedefs { char c; pair l; loose *p; roomy r; };

typedef __attribute__((packed)) struct { char c; int i; } not_packed;
__attribute__((aligned(64))) struct small { char c; } variable;
struct members {
    char c;
    struct { char d; int e; } __attribute__((packed)) type;
    __attribute__((packed)) struct { char f; int g; } member;
};

typedef union { int *number; unsigned *other; } either __attribute__((transparent_union));
static int first(either pointer) { return *pointer.number; }

int *__attribute__((weak)) absent(void);
static void say(char **text) { puts(*text); }

int main(void) {
    char *__attribute__((cleanup(say))) last = "last";
    printf("%zu %zu %zu %zu\n", sizeof(roomy), _Alignof(roomy), _Alignof(pair), sizeof(struct by_typedefs));
    printf("%zu %zu\n", offsetof(struct by_typedefs, l), offsetof(struct by_typedefs, p));
    printf("%zu %zu %zu\n", sizeof(not_packed), sizeof variable, sizeof(struct members));
    int number = 4, loose = 1;
    for (roomy *none; (none = 0);) return 1;
    printf("%d %d %d\n", first(&number), !absent, (loose) && number);
}
