/* Other ways to get memory. A block from `alloca` lasts until the program ends. */
void *__ba_alloc(unsigned long, int);

void *alloca(unsigned long size) { return __ba_alloc(size, 0); }
void *aligned_alloc(unsigned long alignment, unsigned long size) { return __ba_alloc(size, 0); }
