/* Plain output to standard output. */
void __ba_put(int);
int printf(const char *, ...);
extern int (*__ba_divert)(const char *, char *);

int putchar(int c) {
    if (__ba_divert) return printf("%c", c) < 0 ? -1 : c & 255;
    __ba_put(c & 255);
    return c & 255;
}

int puts(const char *text) {
    if (__ba_divert) return printf("%s\n", text);
    int length = 0, c;
    while ((c = text[length++])) __ba_put(c & 255);
    __ba_put('\n');
    return length;
}
