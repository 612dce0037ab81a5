/* Reading a date. */
#include "calendar.h"

extern const char *const __ba_weekdays[], *const __ba_months[];
int strncasecmp(const char *, const char *, unsigned long), isspace(int);
unsigned long strlen(const char *);
long timegm(struct tm *), strtol(const char *, char **, int);
struct tm *localtime_r(const long *, struct tm *);

struct reading {
    /* Null after a mismatch. */
    const char *text;
    struct tm *date;
    int has_day, has_day_of_year, has_weekday, is_twelve_hour, is_afternoon, century;
};

static int number(struct reading *r, int least, int most) {
    int value = 0;
    while (*r->text == ' ') r->text++;
    if (*r->text - 48u > 9) return r->text = 0, 0;
    for (int room = most; room && *r->text - 48u < 10 && value * 10 <= most; room /= 10)
        value = value * 10 + *r->text++ - '0';
    if (value < least || value > most) r->text = 0;
    return value;
}

static int name(struct reading *r, const char *const *names, int count) {
    for (int at = 0; at < count; at++) {
        unsigned long length = strlen(names[at]);
        if (strncasecmp(r->text, names[at], length)) length = 3;
        if (!strncasecmp(r->text, names[at], length)) return r->text += length, at;
    }
    return r->text = 0, 0;
}

static void zone(struct reading *r) {
    while (isspace(*r->text)) r->text++;
    int sign = *r->text++, minutes = 0;
    if (sign == '+' || sign == '-') minutes = 60 * number(r, 0, 99);
    else if (sign != 'Z') r->text = 0;
    if (r->text && sign != 'Z' && r->text[*r->text == ':'] - 48u < 10)
        r->text += *r->text == ':', minutes += number(r, 0, 59);
    r->date->offset = (sign == '-' ? -60 : 60) * minutes;
}

static void match(struct reading *r, const char *format);

static void convert(struct reading *r, int letter) {
    static const char *const HALVES[] = {"AM", "PM"};
    struct tm *date = r->date;
    switch (letter) {
    case 'a': case 'A': date->weekday = name(r, __ba_weekdays, 7), r->has_weekday = 1; break;
    case 'b': case 'B': case 'h': date->month = name(r, __ba_months, 12), r->has_day = 1; break;
    case 'c': match(r, "%a %b %e %T %Y"); break;
    case 'C': r->century = number(r, 0, 99), r->has_day = 1; break;
    case 'd': case 'e': date->day = number(r, 1, 31), r->has_day = 1; break;
    case 'D': case 'x': match(r, "%m/%d/%y"); break;
    case 'F': match(r, "%Y-%m-%d"); break;
    case 'H': case 'k': date->hour = number(r, 0, 23), r->is_twelve_hour = 0; break;
    case 'I': case 'l': date->hour = number(r, 1, 12) % 12, r->is_twelve_hour = 1; break;
    case 'j': date->day_of_year = number(r, 1, 366) - 1, r->has_day_of_year = 1; break;
    case 'm': date->month = number(r, 1, 12) - 1, r->has_day = 1; break;
    case 'M': date->minute = number(r, 0, 59); break;
    case 'n': case 't': match(r, " "); break;
    case 'p': r->is_afternoon = name(r, HALVES, 2); break;
    case 'r': match(r, "%I:%M:%S %p"); break;
    case 'R': match(r, "%H:%M"); break;
    case 's':
        if (*r->text - 48u > 9) r->text = 0;
        else localtime_r(&(long){strtol(r->text, (char **)&r->text, 10)}, date);
        break;
    case 'S': date->second = number(r, 0, 61); break;
    case 'T': case 'X': match(r, "%H:%M:%S"); break;
    case 'u': date->weekday = number(r, 1, 7) % 7, r->has_weekday = 1; break;
    case 'w': date->weekday = number(r, 0, 6), r->has_weekday = 1; break;
    case 'y': date->year = (number(r, 0, 99) + 31) % 100 + 69, r->has_day = 1; break;
    case 'Y': date->year = number(r, 0, 9999) - 1900, r->has_day = 1; break;
    case 'z': zone(r); break;
    case 'Z':
        match(r, " ");
        while (*r->text && !isspace(*r->text)) r->text++;
        break;
    case '%': r->text = *r->text == '%' ? r->text + 1 : 0; break;
    case 'g': case 'G': case 'U': case 'V': case 'W': __ba_unsupported("a week in strptime");
    default: r->text = 0;
    }
}

static void match(struct reading *r, const char *format) {
    for (; r->text && *format; format++) {
        if (*format == '%') {
            do format++;
            while (*format == 'E' || *format == 'O' || *format == '-' || *format == '_');
            convert(r, *format);
        } else if (isspace(*format)) {
            while (isspace(*r->text)) r->text++;
        } else if (*r->text++ != *format) {
            r->text = 0;
        }
    }
}

char *strptime(const char *text, const char *format, struct tm *date) {
    struct reading r = {text, (struct tm[]){*date}, .century = -1};
    match(&r, format);
    if (!r.text) return 0;
    *date = *r.date;
    date->hour += r.is_twelve_hour && r.is_afternoon ? 12 : 0;
    if (r.century >= 0) date->year = (r.century - 19) * 100 + date->year % 100;
    if (!r.has_day) return (char *)r.text;
    struct tm whole = {0, 0, 0, date->day, date->month, date->year};
    if (r.has_day_of_year) whole.day = date->day_of_year + 1, whole.month = 0;
    long start = timegm(&(struct tm){.day = 1, .year = date->year}), time = timegm(&whole);
    if (r.has_day_of_year) date->day = whole.day, date->month = whole.month;
    date->day_of_year = (time - start) / 86400;
    if (!r.has_weekday) date->weekday = whole.weekday;
    return (char *)r.text;
}
