/* Copying strings. */
void __ba_copied(const char *, const char *, unsigned long);

char *strcpy(char *to, const char *from) {
    long at = 0;
    while ((to[at] = from[at])) at++;
    __ba_copied(to, from, at + 1);
    return to;
}

char *stpcpy(char *to, const char *from) {
    while ((*to = *from++)) to++;
    return to;
}

char *strncpy(char *to, const char *from, unsigned long count) {
    unsigned long at = 0;
    for (; at < count && from[at]; at++) to[at] = from[at];
    __ba_copied(to, from, at);
    for (; at < count; at++) to[at] = 0;
    return to;
}
