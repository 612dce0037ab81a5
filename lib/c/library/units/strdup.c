/* Copying a string to the heap. */
void *__ba_alloc(unsigned long, int);
void __ba_copy(void *, const void *, unsigned long);

static char *duplicate(const char *text, unsigned long limit) {
    unsigned long length = 0;
    while (length < limit && text[length]) length++;
    char *copy = __ba_alloc(length + 1, 0);
    __ba_copy(copy, text, length);
    copy[length] = 0;
    return copy;
}

char *strdup(const char *text) { return duplicate(text, ~0UL); }
char *strndup(const char *text, unsigned long limit) { return duplicate(text, limit); }
