/* Memory that needs no `free`. */
#ifndef _ALLOCA_H
#define _ALLOCA_H 1
#ifdef __BA_GLIBC_TYPES
#include <features.h>
#endif
#include <__ba_size.h>
void *alloca(size_t);
#endif
