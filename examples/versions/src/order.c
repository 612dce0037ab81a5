#include "version.h"

static int order(int a, int b)
{
    return (a > b) - (a < b);
}

int version_compare(const struct version *a, const struct version *b)
{
    if (a->major != b->major)
        return order(a->major, b->major);
    if (a->minor != b->minor)
        return order(a->minor, b->minor);
    if (a->patch != b->patch)
        return order(a->patch, b->patch);
    if (a->candidate == 0 || b->candidate == 0)
        return order(b->candidate, a->candidate);
    return order(a->candidate, b->candidate);
}

int version_satisfies(const struct version *installed, const struct version *wanted)
{
    if (installed->major != wanted->major)
        return 0;
    /* Before 1.0, each minor version may break the interface. */
    if (wanted->major == 0 && installed->minor != wanted->minor)
        return 0;
    return version_compare(installed, wanted) > 0;
}
