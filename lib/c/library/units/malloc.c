/* The heap. A terabyte is refused, as by glibc. Less than that meets the limit on memory. */
void *__ba_alloc(unsigned long, int);
void __ba_free(void *);
extern int __ba_errno;

static void *refuse(void) {
    __ba_errno = 12; /* ENOMEM */
    return 0;
}

void *malloc(unsigned long size) { return size >> 40 ? refuse() : __ba_alloc(size, 0); }

void *calloc(unsigned long count, unsigned long size) {
    if ((count | size) >> 32 && size && count > ~0UL / size) return refuse();
    return count * size >> 40 ? refuse() : __ba_alloc(count * size, 1);
}

void free(void *block) {
    if (block) __ba_free(block);
}
