#include <stdio.h>
#include <stdlib.h>

struct node {
    int key;
    struct node *next;
};

static struct node *insert(struct node *head, int key)
{
    struct node *fresh = malloc(sizeof *fresh);
    fresh->key = key;
    struct node **link = &head;
    while (*link != NULL && (*link)->key < key)
        link = &(*link)->next;
    fresh->next = *link;
    *link = fresh;
    return head;
}

static int length(const struct node *head)
{
    if (head == NULL)
        return 0;
    return 1 + length(head->next);
}

int main(int argc, char **argv)
{
    struct node *head = NULL;
    for (int i = 1; i < argc; i++)
        head = insert(head, atoi(argv[i]) * 2);
    printf("%d:", length(head));
    while (head != NULL) {
        struct node *next = head->next;
        printf(" %d", head->key);
        free(head);
        head = next;
    }
    putchar('\n');
    return 0;
}
