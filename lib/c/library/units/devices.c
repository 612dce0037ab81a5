/* The devices that programs take for granted. */
#include "files.h"

int strcmp(const char *, const char *);

static long discard(struct node *node, long at, const char *bytes, long count) { return count; }
static long refuse(struct node *node, long at, const char *bytes, long count) {
    return __ba_fail(ENOSPC);
}

static void zeros(char *to, long count) { __ba_fill(to, 0, count); }

/* The same bytes in every run. */
void __ba_noise(char *to, long count) {
    static unsigned long state = 1;
    for (long at = 0; at < count; at++) {
        state = state * 6364136223846793005 + 1442695040888963407;
        to[at] = state >> 56;
    }
}

struct node *__ba_device(const char *path) {
    static const char *const NAMES[] = {"/dev/stdin", "/dev/stdout", "/dev/stderr", "/dev/null",
                                        "/dev/full",  "/dev/zero",   "/dev/random", "/dev/urandom"};
    for (int at = 0; at < 8 && path[1] == 'd'; at++) {
        if (strcmp(path, NAMES[at])) continue;
        struct node *node = __ba_new_node(DEVICE | 0666);
        /* A negative number makes it stand for the descriptor that is its complement. */
        if (at < 3) node->number = ~at;
        node->write = at == 4 ? refuse : discard;
        if (at > 3) node->produce = at < 6 ? zeros : __ba_noise;
        return node;
    }
    return 0;
}
