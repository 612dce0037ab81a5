/* Resizing a block. It always moves, so that a stale pointer is caught. */
void *malloc(unsigned long);
void __ba_free(void *);
unsigned long __ba_heap_size(void *);
void __ba_copy(void *, const void *, unsigned long);

void *__ba_resize(void *block, unsigned long size) {
    if (!block) return malloc(size);
    unsigned long old_size = __ba_heap_size(block);
    void *moved = 0;
    if (size) {
        if (!(moved = malloc(size))) return 0;
        __ba_copy(moved, block, size < old_size ? size : old_size);
    }
    __ba_free(block);
    return moved;
}

void *realloc(void *block, unsigned long size) { return __ba_resize(block, size); }
