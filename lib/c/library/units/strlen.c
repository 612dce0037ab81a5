/* The length of a string. */
unsigned long strlen(const char *text) {
    unsigned long length = 0;
    while (text[length]) length++;
    return length;
}

unsigned long strnlen(const char *text, unsigned long limit) {
    unsigned long length = 0;
    while (length < limit && text[length]) length++;
    return length;
}
