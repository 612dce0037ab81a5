/* The BSD string functions. */
#ifdef __BA_GLIBC_TYPES
#include_next <strings.h>
#elif !defined _STRINGS_H
#define _STRINGS_H 1
#include <__ba_size.h>
int strcasecmp(const char *, const char *), strncasecmp(const char *, const char *, size_t);
int bcmp(const void *, const void *, size_t), ffs(int);
void bcopy(const void *, void *, size_t), bzero(void *, size_t);
char *index(const char *, int), *rindex(const char *, int);
#endif
