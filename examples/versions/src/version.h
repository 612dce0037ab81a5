/* Version numbers such as 1.4.2 and 2.0.0-rc3. */
#ifndef VERSION_H
#define VERSION_H

struct version {
    int major, minor, patch;
    int candidate; /* 0 for a release */
};

/* Returns 0, or -1 if the text is no version. Parts that are left out are 0. */
int version_parse(const char *text, struct version *version);

/* Returns -1, 0 or 1. A candidate comes before its release. */
int version_compare(const struct version *a, const struct version *b);

/* Whether a program that was built for `wanted` works with `installed`. */
int version_satisfies(const struct version *installed, const struct version *wanted);

#endif
