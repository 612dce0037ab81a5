/* The tables and trees of <search.h>. The trees are not balanced. */
#include "memory.h"

typedef int Compare(const void *, const void *);
int strcmp(const char *, const char *);

void *lfind(const void *key, const void *base, unsigned long *count, unsigned long size,
            Compare *compare) {
    for (unsigned long at = 0; at < *count; at++)
        if (!compare(key, (char *)base + at * size)) return (char *)base + at * size;
    return 0;
}

void *lsearch(const void *key, void *base, unsigned long *count, unsigned long size,
              Compare *compare) {
    void *found = lfind(key, base, count, size, compare);
    if (!found) __ba_copy(found = (char *)base + (*count)++ * size, key, size);
    return found;
}

typedef struct tree { const void *key; struct tree *below[2]; } *Tree;

static Tree *place(const void *key, Tree *link, Compare *compare) {
    for (int order; *link && (order = compare(key, (*link)->key));)
        link = &(*link)->below[order > 0];
    return link;
}

void *tfind(const void *key, Tree *root, Compare *order) { return *place(key, root, order); }

void *tsearch(const void *key, Tree *root, Compare *compare) {
    Tree *link = place(key, root, compare);
    if (!*link) (*link = __ba_alloc(sizeof **link, 1))->key = key;
    return *link;
}

void *tdelete(const void *key, Tree *root, Compare *compare) {
    Tree *link = place(key, root, compare), old = *link, *last = link;
    if (!old) return 0;
    for (*link = old->below[0]; *last;) last = &(*last)->below[1];
    *last = old->below[1];
    __ba_free(old);
    return *root ? (void *)*root : root;
}

typedef void Visit(const void *, int when, int depth);

static void visit_all(Tree tree, Visit *visit, int depth) {
    if (!tree) return;
    int is_leaf = !tree->below[0] && !tree->below[1];
    for (int when = is_leaf ? 3 : 0; when < 3 + is_leaf; when++) {
        visit(tree, when, depth);
        if (when < 2) visit_all(tree->below[when], visit, depth + 1);
    }
}

void twalk(Tree tree, Visit *visit) { visit_all(tree, visit, 0); }

void tdestroy(Tree tree, void (*drop)(void *)) {
    if (!tree) return;
    tdestroy(tree->below[0], drop), tdestroy(tree->below[1], drop), drop((void *)tree->key);
    __ba_free(tree);
}

typedef struct { char *key; void *data; } ENTRY;
static Tree table;

static int by_key(const void *a, const void *b) {
    return strcmp(((ENTRY *)a)->key, ((ENTRY *)b)->key);
}

static void drop_entry(void *entry) { __ba_free(entry); }
int hcreate(unsigned long room) { return 1; }
void hdestroy(void) { tdestroy(table, drop_entry), table = 0; }

ENTRY *hsearch(ENTRY entry, int enters) {
    Tree found = (enters ? tsearch : tfind)(&entry, &table, by_key);
    if (found && found->key == &entry) *(ENTRY *)(found->key = __ba_alloc(sizeof entry, 0)) = entry;
    return found ? (ENTRY *)found->key : 0;
}
