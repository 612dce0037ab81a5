#include "version.h"

#include <string.h>

/* Reads up to six digits, and returns -1 if there are none. */
static int number(const char **text)
{
    int value = 0, digits = 0;
    while (**text >= '0' && **text <= '9' && digits < 6) {
        value = value * 10 + (**text - '0');
        ++*text;
        digits++;
    }
    return digits > 0 ? value : -1;
}

static int part_after(const char *separator, const char **text)
{
    size_t length = strlen(separator);
    if (strncmp(*text, separator, length) != 0)
        return 0;
    *text += length;
    return number(text);
}

int version_parse(const char *text, struct version *version)
{
    version->major = number(&text);
    version->minor = part_after(".", &text);
    version->patch = part_after(".", &text);
    version->candidate = part_after("-rc", &text);
    if (version->major < 0 || version->minor < 0 || version->patch < 0 || version->candidate < 0)
        return -1;
    return *text == '\0' ? 0 : -1;
}
