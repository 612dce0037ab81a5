/* The heap. */
void *__ba_alloc(unsigned long, int);
void __ba_free(void *);

void *malloc(unsigned long size) { return __ba_alloc(size, 0); }

void *calloc(unsigned long count, unsigned long size) {
    if ((count | size) >> 32 && size && count > ~0UL / size) return 0;
    return __ba_alloc(count * size, 1);
}

void free(void *block) {
    if (block) __ba_free(block);
}
