/* A wide numeral as a `long double`. */
long double strtold(const char *, char **);
char *__ba_numeral(const int *);
void __ba_end_numeral(const int *, int **, char *, char *);

long double wcstold(const int *text, int **end) {
    char *copy = __ba_numeral(text), *after;
    long double value = strtold(copy, &after);
    __ba_end_numeral(text, end, copy, after);
    return value;
}
