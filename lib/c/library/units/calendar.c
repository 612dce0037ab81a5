/* Dates. The local time zone is UTC. */
#include "calendar.h"

int __ba_format(char *, unsigned long, const char *, char *);
int strncmp(const char *, const char *, unsigned long);
char *getenv(const char *), *strchr(const char *, int);
extern int __ba_errno;

static long floor_divide(long a, long b) { return a / b - (a % b < 0); }

/* From 1970 to the first day of a month. `year` counts from 1900, and `month` may be any number. */
static long days_until(long year, long month) {
    /* With years that start in March, the leap day comes last. */
    long carry = floor_divide(month - 2, 12);
    month -= 2 + 12 * carry;
    year += 1900 + carry;
    long leap_days = floor_divide(year, 4) - floor_divide(year, 100) + floor_divide(year, 400);
    return 365 * year + leap_days + (153 * month + 2) / 5 - 719468;
}

static struct tm *split(long time, struct tm *date, const char *zone) {
    long days = floor_divide(time, 86400), seconds = time - days * 86400;
    long year = 71 + floor_divide(days * 400, 146097), month = 11;
    while (days_until(year, 0) > days) year--;
    if (year != (int)year) return __ba_errno = 75, (struct tm *)0; /* EOVERFLOW */
    while (days_until(year, month) > days) month--;
    *date = (struct tm){seconds % 60, seconds / 60 % 60, seconds / 3600,
                        days - days_until(year, month) + 1, month, year, (days % 7 + 11) % 7,
                        days - days_until(year, 0), 0, 0, zone};
    return date;
}

/* Another zone would need the system's tables. */
void tzset(void) {
    const char *zone = getenv("TZ");
    if (!zone || !*(zone += *zone == ':')) return;
    if ((strncmp(zone, "UTC", 3) && strncmp(zone, "GMT", 3)) || zone[3 + (zone[3] == '0')])
        __ba_unsupported("a time zone other than UTC");
}

char *tzname[2] = {"UTC", "UTC"};
long timezone;
int daylight;
static struct tm shared;

struct tm *gmtime(const long *time) { return split(*time, &shared, "GMT"); }
struct tm *gmtime_r(const long *time, struct tm *date) { return split(*time, date, "GMT"); }
struct tm *localtime_r(const long *time, struct tm *date) {
    return tzset(), split(*time, date, "UTC");
}

struct tm *localtime(const long *time) { return localtime_r(time, &shared); }

long timegm(struct tm *date) {
    long days = days_until(date->year, date->month) + date->day - 1;
    long time = ((days * 24 + date->hour) * 60 + date->minute) * 60 + date->second;
    return split(time, date, "GMT") ? time : -1;
}

long mktime(struct tm *date) {
    tzset();
    /* glibc takes a summer time that the zone lacks to be an hour ahead. */
    date->hour -= date->is_summer > 0;
    long time = timegm(date);
    date->zone = "UTC";
    return time;
}

long timelocal(struct tm *date) { return mktime(date); }

const char *const __ba_weekdays[] = {"Sunday",   "Monday", "Tuesday", "Wednesday",
                                     "Thursday", "Friday", "Saturday"};
const char *const __ba_months[] = {"January",   "February", "March",    "April",
                                   "May",       "June",     "July",     "August",
                                   "September", "October",  "November", "December"};

static const char *name(const char *const *names, unsigned count, unsigned index) {
    return index < count ? names[index] : "?";
}

static char *text_of(const char *format, ...) {
    static char text[80];
    __ba_format(text, sizeof text, format, __ba_extra_arguments());
    return text;
}

/* The text of one conversion of `strftime`. */
static const char *field(int letter, const struct tm *date) {
    const char *weekday = name(__ba_weekdays, 7, date->weekday);
    const char *month = name(__ba_months, 12, date->month);
    int year = date->year + 1900, day = date->day, since_monday = (date->weekday + 6) % 7;
    int hour = date->hour, minute = date->minute, second = date->second;
    const char *half = hour < 12 ? "AM" : "PM";
    switch (letter) {
    case 'a': return text_of("%.3s", weekday);
    case 'A': return weekday;
    case 'b': case 'h': return text_of("%.3s", month);
    case 'B': return month;
    case 'c':
        return text_of("%.3s %.3s%3d %02d:%02d:%02d %d", weekday, month, day, hour, minute, second,
                       year);
    case 'C': return text_of("%02d", year / 100);
    case 'd': return text_of("%02d", day);
    case 'D': case 'x': return text_of("%02d/%02d/%02d", date->month + 1, day, year % 100);
    case 'e': return text_of("%2d", day);
    case 'F': return text_of("%d-%02d-%02d", year, date->month + 1, day);
    case 'g': case 'G': case 'V': {
        /* An ISO week belongs to the year of its Thursday. */
        struct tm thursday;
        long days = days_until(date->year, 0) + date->day_of_year - since_monday + 3;
        year = split(days * 86400, &thursday, 0)->year + 1900;
        if (letter == 'G') return text_of("%d", year);
        return text_of("%02d", letter == 'g' ? year % 100 : thursday.day_of_year / 7 + 1);
    }
    case 'H': return text_of("%02d", hour);
    case 'I': return text_of("%02d", (hour + 11) % 12 + 1);
    case 'j': return text_of("%03d", date->day_of_year + 1);
    case 'k': return text_of("%2d", hour);
    case 'l': return text_of("%2d", (hour + 11) % 12 + 1);
    case 'm': return text_of("%02d", date->month + 1);
    case 'M': return text_of("%02d", minute);
    case 'n': return "\n";
    case 'p': return half;
    case 'P': return hour < 12 ? "am" : "pm";
    case 'r': return text_of("%02d:%02d:%02d %s", (hour + 11) % 12 + 1, minute, second, half);
    case 'R': return text_of("%02d:%02d", hour, minute);
    case 's': return text_of("%ld", timegm((struct tm[]){*date}));
    case 'S': return text_of("%02d", second);
    case 't': return "\t";
    case 'T': case 'X': return text_of("%02d:%02d:%02d", hour, minute, second);
    case 'u': return text_of("%d", since_monday + 1);
    case 'U': return text_of("%02d", (date->day_of_year + 7 - date->weekday) / 7);
    case 'w': return text_of("%d", date->weekday);
    case 'W': return text_of("%02d", (date->day_of_year + 7 - since_monday) / 7);
    case 'y': return text_of("%02d", year % 100);
    case 'Y': return text_of("%d", year);
    case 'z':
        minute = (date->offset < 0 ? -date->offset : date->offset) / 60;
        return text_of("%c%02d%02d", date->offset < 0 ? '-' : '+', minute / 60, minute % 60);
    case 'Z': return date->zone ? date->zone : "UTC";
    case '%': return "%";
    }
    return text_of("%%%c", letter);
}

unsigned long strftime(char *to, unsigned long capacity, const char *format,
                       const struct tm *date) {
    unsigned long length = 0;
    for (; *format; format++) {
        char plain[2] = {*format};
        const char *text = plain;
        int pad = 0, width = 0, is_upper = 0;
        if (*format == '%' && format[1]) {
            for (format++; *format && strchr("_-0^#", *format); format++)
                if (*format == '^' || *format == '#') is_upper = 1;
                else pad = *format;
            for (; *format - 48u < 10; format++) width = width * 10 + *format - '0';
            format += *format == 'E' || *format == 'O';
            text = field(*format, date);
            format -= !*format;
            if (*format != '%' && strchr("CdegGHIjklmMsSuUVwWyY", *format)) {
                int digits = 0;
                while (text[digits]) digits++;
                if (!pad) pad = *text == ' ' ? '_' : '0';
                if (pad != '-' && digits > width) width = digits;
                while (text[1] && (*text == ' ' || *text == '0')) text++;
            }
        }
        for (const char *at = text; *at; at++) width--;
        for (; width > 0 || *text; length++) {
            char c = width-- > 0 ? (pad == '0' ? '0' : ' ') : *text++;
            if (length < capacity) to[length] = c - (is_upper && c - 97u < 26) * 32;
        }
    }
    if (length >= capacity) return 0;
    to[length] = 0;
    return length;
}

char *asctime_r(const struct tm *date, char *line) {
    return strftime(line, 26, "%c\n", date) ? line : 0;
}

char *asctime(const struct tm *date) {
    static char line[80];
    return strftime(line, sizeof line, "%c\n", date), line;
}

char *ctime(const long *time) { return asctime(localtime(time)); }

char *ctime_r(const long *time, char *line) {
    struct tm date;
    return asctime_r(localtime_r(time, &date), line);
}
