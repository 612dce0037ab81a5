/* A compiled regular expression: steps for a machine that backtracks. */
#pragma once
enum { EXTENDED = 1, IGNORES_CASE = 2, HAS_LINES = 4, HAS_NO_GROUPS = 8 };
enum Kind { CHARACTER, ANY, SET, NOT_SET, ANCHOR, SAVE, REFERENCE, FORK, JUMP, FOUND };

/* `value` is a character, an offset in the pattern, a slot, a group, or a distance in steps. */
struct step { enum Kind kind; int value; };

/* Laid out so that `groups` is `re_nsub`. */
typedef struct {
    struct step *steps;
    char *pattern;
    long count, room, flags, has_references;
    unsigned long groups;
} regex_t;

int __ba_next_character(const char **), __ba_in_bracket(const char **, int, int, int);
