/* Counts and removes made-up words in a table with chains. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BUCKETS 16384

struct entry {
    char *word;
    int count;
    struct entry *next;
};
static struct entry *table[BUCKETS];

static struct entry **find(const char *word) {
    unsigned hash = 5381;
    for (const char *at = word; *at; at++) hash = hash * 33 + *at;
    struct entry **link = &table[hash % BUCKETS];
    while (*link && strcmp((*link)->word, word) != 0) link = &(*link)->next;
    return link;
}

int main(void) {
    unsigned state = 7;
    long total = 0;
    for (int round = 0; round < 1000000; round++) {
        char word[12];
        int length = 0;
        state = state * 1664525u + 1013904223u;
        for (unsigned rest = 17576 + (state >> 8) % 30000; rest; rest /= 26)
            word[length++] = 'a' + rest % 26;
        word[length] = '\0';
        struct entry **link = find(word), *entry = *link;
        if (!entry) {
            entry = *link = malloc(sizeof *entry);
            entry->word = strcpy(malloc(strlen(word) + 1), word);
            entry->count = 0;
            entry->next = NULL;
        }
        total += ++entry->count;
        if (entry->count == 5) {
            *link = entry->next;
            free(entry->word);
            free(entry);
        }
    }
    printf("%ld\n", total);
    return 0;
}
