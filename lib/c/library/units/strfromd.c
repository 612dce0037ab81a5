/* Single numbers to text, and other names for reading them. */
int snprintf(char *, unsigned long, const char *, ...);
long strtol(const char *, char **, int);
unsigned long strtoul(const char *, char **, int);

int strfromd(char *to, unsigned long n, const char *how, double x) {
    return snprintf(to, n, how, x);
}

int strfromf(char *to, unsigned long n, const char *how, float x) {
    return snprintf(to, n, how, x);
}

char *gcvt(double x, int digits, char *to) {
    snprintf(to, 0x7fffffff, "%.*g", digits < 17 ? digits : 17, x);
    return to;
}

long strtoq(const char *text, char **end, int base) { return strtol(text, end, base); }
unsigned long strtouq(const char *text, char **end, int base) { return strtoul(text, end, base); }
