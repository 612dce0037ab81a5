/* Plain output to standard output. */
void __ba_put(int);

int putchar(int c) {
    __ba_put(c & 255);
    return c & 255;
}

int puts(const char *text) {
    int length = 0, c;
    while ((c = text[length++])) __ba_put(c & 255);
    __ba_put('\n');
    return length;
}
