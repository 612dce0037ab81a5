/* What the locale says. Both locales write numbers alike. */
struct lconv { char *texts[10], numbers[14]; };

/* A bit for each category that is "C.UTF-8". The lowest is that of characters. */
int __ba_utf8_categories;

struct lconv *localeconv(void) {
    static struct lconv conventions = {
        {".", "", "", "", "", "", "", "", "", ""},
        {127, 127, 127, 127, 127, 127, 127, 127, 127, 127, 127, 127, 127, 127}};
    return &conventions;
}

unsigned long __ctype_get_mb_cur_max(void) { return __ba_utf8_categories & 1 ? 6 : 1; }

char *nl_langinfo(int item) {
    switch (item) {
    case 14: return __ba_utf8_categories & 1 ? "UTF-8" : "ANSI_X3.4-1968";
    case 0x10000: return ".";
    case 0x10001: return "";
    }
    __ba_unsupported("this item of nl_langinfo");
    return 0;
}
