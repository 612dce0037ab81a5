/* A date, taken apart. */
#pragma once
struct tm {
    int second, minute, hour, day, month, year, weekday, day_of_year, is_summer;
    long offset;
    const char *zone;
};
