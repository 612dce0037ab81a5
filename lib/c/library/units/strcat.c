/* Appending to a string. */
char *strcat(char *to, const char *from) {
    long end = 0;
    while (to[end]) end++;
    for (long at = 0; (to[end + at] = from[at]); at++) {}
    return to;
}

char *strncat(char *to, const char *from, unsigned long count) {
    long end = 0;
    while (to[end]) end++;
    for (unsigned long at = 0; at < count && from[at]; at++) to[end++] = from[at];
    to[end] = 0;
    return to;
}
