/* From seconds to dates and text. */
#include <assert.h>
#include <stdio.h>
#include <time.h>

int main(void) {
    time_t moments[] = {0, 951782400, 1609459199, -86401};
    char text[80];
    for (int at = 0; at < 4; at++) {
        struct tm *date = gmtime(&moments[at]);
        assert(strftime(text, sizeof text, "%A %e %B %Y, %I:%M %p, day %j, %G-W%V", date) > 0);
        printf("%s = %s", text, asctime(date));
    }
    struct tm date = {.tm_year = 123, .tm_mon = 13, .tm_mday = 30, .tm_hour = 12, .tm_isdst = -1};
    mktime(&date);
    assert(date.tm_year == 124 && date.tm_mon == 2 && date.tm_mday == 1 && date.tm_wday == 5);
    assert(strftime(text, 4, "%Y", &date) == 0 && difftime(moments[0], moments[3]) == 86401);
    return 0;
}
