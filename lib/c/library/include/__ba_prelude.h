/* Included before every file: the names that CBMC harnesses use without a header. */
#define __CPROVER_bool _Bool
#define __CPROVER_size_t unsigned long
