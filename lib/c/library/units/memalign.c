/* Other ways to get memory. Every block is aligned to any size. */
#include "errors.h"

void *malloc(unsigned long), *realloc(void *, unsigned long);
unsigned long __ba_heap_size(void *);

void *aligned_alloc(unsigned long alignment, unsigned long size) { return malloc(size); }
void *memalign(unsigned long alignment, unsigned long size) { return malloc(size); }
void *valloc(unsigned long size) { return malloc(size); }
unsigned long malloc_usable_size(void *block) { return block ? __ba_heap_size(block) : 0; }
int malloc_trim(unsigned long kept) { return 0; }

int posix_memalign(void **to, unsigned long alignment, unsigned long size) {
    if (alignment < sizeof *to || alignment & alignment - 1) return EINVAL;
    void *block = malloc(size);
    if (block) *to = block;
    return block ? 0 : ENOMEM;
}

void *reallocarray(void *block, unsigned long count, unsigned long size) {
    return realloc(block, size && count > ~0UL / size ? ~0UL : count * size);
}
