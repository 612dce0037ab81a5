/* What glibc's macros expand to, for a file that has already been preprocessed. */
int isalnum(int), isalpha(int), isblank(int), iscntrl(int), isdigit(int), isgraph(int);
int islower(int), isprint(int), ispunct(int), isspace(int), isupper(int), isxdigit(int);
extern int __ba_errno;

int *__errno_location(void) { return &__ba_errno; }

const unsigned short **__ctype_b_loc(void) {
    static unsigned short table[384];
    static const unsigned short *start;
    for (int c = 0; !start && c < 128; c++)
        table[128 + c] = isalnum(c) | isalpha(c) | isblank(c) | iscntrl(c) | isdigit(c) |
                         isgraph(c) | islower(c) | isprint(c) | ispunct(c) | isspace(c) |
                         isupper(c) | isxdigit(c);
    start = table + 128;
    return &start;
}
