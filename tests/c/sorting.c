/* `qsort` and `bsearch` on the numbers that `rand` gives. */
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

struct entry { int key; char label; };

static int by_key(const void *a, const void *b) {
    return ((const struct entry *)a)->key - ((const struct entry *)b)->key;
}

int main(void) {
    struct entry entries[12], missing = {5, '?'};
    printf("%d\n", rand());
    srand(2024);
    for (int at = 0; at < 12; at++) entries[at] = (struct entry){rand() % 5, 'a' + at};
    qsort(entries, 12, sizeof *entries, by_key);
    for (int at = 0; at < 12; at++) printf("%d%c ", entries[at].key, entries[at].label);
    struct entry *found = bsearch(&entries[2], entries, 12, sizeof *entries, by_key);
    printf("%c\n", found->label);
    assert(found->key == entries[2].key);
    assert(!bsearch(&missing, entries, 12, sizeof *entries, by_key));
    return 0;
}
