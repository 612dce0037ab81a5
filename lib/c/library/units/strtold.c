/* Floating numerals as a `long double`. */
void __ba_read_extended(const char *, char **, unsigned long *);

long double strtold(const char *text, char **end) {
    union { unsigned long halves[2]; long double value; } number = {{0}};
    __ba_read_extended(text, end, number.halves);
    return number.value;
}
