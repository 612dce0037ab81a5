/* Character classes of the "C" locale. */
#ifdef __BA_GLIBC_TYPES
/* A comparison costs the formula far less than glibc's table does. */
#define __NO_CTYPE 1
#include_next <ctype.h>
#undef __NO_CTYPE
#elif !defined _CTYPE_H
#define _CTYPE_H 1
int isalnum(int), isalpha(int), isblank(int), iscntrl(int), isdigit(int), isgraph(int);
int islower(int), isprint(int), ispunct(int), isspace(int), isupper(int), isxdigit(int);
int tolower(int), toupper(int), isascii(int), toascii(int);
#define _tolower(c) tolower(c)
#define _toupper(c) toupper(c)
#endif
