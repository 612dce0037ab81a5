/* The natives for memory. */
#pragma once
void *__ba_alloc(unsigned long size, int is_zeroed);
void __ba_free(void *);
void __ba_copy(void *, const void *, unsigned long), __ba_fill(void *, int, unsigned long);
int __ba_format(char *, unsigned long, const char *, char *);
