/* Locales as objects. One holds which categories have UTF-8. */
#include "errors.h"
#include "memory.h"

typedef struct { int categories; } *Locale;
extern int __ba_utf8_categories;
char *setlocale(int, const char *);
double strtod(const char *, char **);
float strtof(const char *, char **);

static Locale current = (Locale)-1;
static int global_categories;

Locale duplocale(Locale old) {
    Locale locale = __ba_alloc(sizeof *locale, 1);
    if (old != (Locale)-1) *locale = *old;
    else locale->categories = old == current ? __ba_utf8_categories : global_categories;
    return locale;
}

Locale newlocale(int mask, const char *name, Locale base) {
    int kept = __ba_utf8_categories, exists = name && setlocale(6, name);
    int named = __ba_utf8_categories;
    __ba_utf8_categories = kept;
    if (!exists) return __ba_errno = name ? ENOENT : EINVAL, (Locale)0;
    if (!base) base = __ba_alloc(sizeof *base, 1);
    base->categories = base->categories & ~mask | named & mask;
    return base;
}

void freelocale(Locale locale) { __ba_free(locale); }

Locale uselocale(Locale locale) {
    Locale old = current;
    if (!locale) return old;
    if (old == (Locale)-1) global_categories = __ba_utf8_categories;
    __ba_utf8_categories = locale == (Locale)-1 ? global_categories : locale->categories;
    current = locale;
    return old;
}

double strtod_l(const char *text, char **end, Locale locale) { return strtod(text, end); }
float strtof_l(const char *text, char **end, Locale locale) { return strtof(text, end); }
