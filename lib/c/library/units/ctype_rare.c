/* The character classes that few programs use. */
int isxdigit(int c) { return ((c - 48u < 10) | ((c | 32) - 97u < 6)) << 12; }
int isprint(int c) { return (c - 32u < 95) << 14; }
int isgraph(int c) { return (c - 33u < 94) << 15; }
int isblank(int c) { return (c == ' ') | (c == '\t'); }
int iscntrl(int c) { return (((unsigned)c < 32) | (c == 127)) << 1; }
int ispunct(int c) { return ((c - 33u < 94) & (c - 48u > 9) & ((c | 32) - 97u > 25)) << 2; }
int isascii(int c) { return (unsigned)c < 128; }
int toascii(int c) { return c & 127; }
int __builtin_isdigit(int c) { return c - 48u < 10; }
