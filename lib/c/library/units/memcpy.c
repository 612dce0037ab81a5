/* Copying and filling memory. */
void __ba_copy(void *, const void *, unsigned long);
void __ba_fill(void *, int, unsigned long);

void *memcpy(void *to, const void *from, unsigned long count) {
    __ba_copy(to, from, count);
    return to;
}

void *memmove(void *to, const void *from, unsigned long count) {
    __ba_copy(to, from, count);
    return to;
}

void *memset(void *to, int byte, unsigned long count) {
    __ba_fill(to, byte & 255, count);
    return to;
}

void bcopy(const void *from, void *to, unsigned long count) { __ba_copy(to, from, count); }
void bzero(void *to, unsigned long count) { __ba_fill(to, 0, count); }
