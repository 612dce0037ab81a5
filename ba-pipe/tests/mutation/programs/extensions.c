/* A calculator whose operators register themselves, and which dispatches through labels. */
#include <stdio.h>

struct step { char letter; int kind; };
extern struct step __start_steps[], __stop_steps[];
struct step adding __attribute__((section("steps"))) = {'a', 0};
struct step doubling __attribute__((section("steps"))) = {'d', 1};

static int start, finished;
__attribute__((constructor)) static void prepare(void) { start = 2; }
static void finish(int *count) { finished = finished + *count; }

static int apply(int total, char letter) {
    static void *const targets[] = {&&add, &&twice};
    __attribute__((cleanup(finish))) int count = 1;
    for (struct step *step = __start_steps; step != __stop_steps; step++)
        if (step->letter == letter) goto *targets[step->kind];
    return total - 1;
add:
    __atomic_fetch_add(&total, 7, __ATOMIC_SEQ_CST);
    return total;
twice:
    return total * 2;
}

int main(int argc, char **argv) {
    __auto_type total = start;
    for (char *at = argv[1]; *at; at++) total = apply(total, *at);
    __int128 big = ((__int128)total << 64) + finished;
    long double half = total - 0.5L;
    printf("%d %ld %.1Lf\n", (int)(big >> 64), (long)big, half);
}
