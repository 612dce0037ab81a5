/* The system's, with a `siglongjmp` that also unblocks the signals of the handlers that it leaves. */
#include_next <setjmp.h>
#ifdef __USE_POSIX
void __ba_siglongjmp(sigjmp_buf, int);
#define siglongjmp __ba_siglongjmp
#endif
