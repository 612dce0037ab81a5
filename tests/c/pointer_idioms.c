/* What real code does with addresses, none of which is a fault. */
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct link { struct link *next; };
struct item { int value; struct link link; };
struct text { size_t length; union { long align; char bytes[4]; } tail; };
#define CONTAINER(pointer, type, member) ((type *)((char *)(pointer) - offsetof(type, member)))
#define OLD_OFFSET(type, member) ((size_t)&((type *)0)->member)

int main(void) {
    struct item item = {7}, other = {8};
    printf("%d %zu\n", CONTAINER(&item.link, struct item, link)->value, OLD_OFFSET(struct item, link));

    uintptr_t tagged = (uintptr_t)&item | 3, mixed = (uintptr_t)&item ^ (uintptr_t)&other;
    uint64_t boxed = (uint64_t)(uintptr_t)&other | 0xfffcull << 48;
    printf("%d %d\n", ((struct item *)(tagged & ~3ul))->value, ((struct item *)(mixed ^ (uintptr_t)&item))->value);
    printf("%d\n", ((struct item *)(boxed & ((1ull << 48) - 1)))->value);

    char *block = malloc(200), *aligned = (char *)(((uintptr_t)block + 8 + 63) & -(uintptr_t)64);
    ((void **)aligned)[-1] = block;
    memset(aligned, 1, 64);
    free(((void **)aligned)[-1]);

    /* A pointer that follows its block through realloc. */
    char *old = calloc(1, 8), *cursor = old + 3, *new = realloc(old, 4000);
    cursor += new - old;
    printf("%d %td\n", *cursor, cursor - new);

    int *from_one = (int *)new - 1;
    from_one[1] = (int)(intptr_t)(void *)(intptr_t)-5;
    printf("%d %d\n", *(int *)new, (int)(intptr_t)&((char *)0)[-9]);
    free(new);

    struct text *text = malloc(sizeof *text + 20);
    for (int at = 0; at < 20; at++) text->tail.bytes[at] = at < 19 ? 'a' + at : 0;
    puts(text->tail.bytes);
    free(text);
}
