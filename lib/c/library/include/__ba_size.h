/* What several standard headers define. */
#ifndef __BA_SIZE_H
#define __BA_SIZE_H 1
typedef unsigned long size_t;
#ifndef NULL
#define NULL ((void *)0)
#endif
#endif
