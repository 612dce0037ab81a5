/* A linked list, a growing array, and requests that cannot be met. */
#include <assert.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

struct node { int key; struct node *next; };

static void insert(struct node **link, int key) {
    while (*link && (*link)->key < key) link = &(*link)->next;
    struct node *node = malloc(sizeof *node);
    *node = (struct node){key, *link};
    *link = node;
}

int main(void) {
    struct node *list = NULL, **nodes = NULL;
    int count = 0;
    for (int key = 1; key < 7; key++) insert(&list, key * 5 % 7);
    for (struct node *node = list; node; node = node->next) {
        nodes = realloc(nodes, (count + 1) * sizeof *nodes);
        nodes[count++] = node;
    }
    while (count--) printf("%d ", nodes[count]->key), free(nodes[count]);
    putchar('\n');
    free(nodes);

    long *zeros = calloc(3, sizeof *zeros);
    size_t huge = SIZE_MAX / 2;
    assert(zeros[0] == 0 && zeros[2] == 0 && calloc(huge, 4) == NULL);
    free(zeros);
    free(NULL);
    return 0;
}
