/* The floating environment. Rounding is to the nearest, and no exception is recorded. */
int fegetround(void) { return 0; }

int fesetround(int mode) {
    if (mode) __ba_unsupported("another way of rounding");
    return 0;
}

int feclearexcept(int exceptions) { return 0; }
int fegetenv(void *to) { return 0; }
int feholdexcept(void *to) { return 0; }
int fesetenv(const void *saved) { return 0; }
int feupdateenv(const void *saved) { return 0; }
int fegetexceptflag(void *to, int exceptions) { return 0; }
int fesetexceptflag(const void *saved, int exceptions) { return 0; }
int feraiseexcept(int exceptions) { return 0; }

int fetestexcept(int exceptions) {
    __ba_unsupported("testing for floating exceptions");
    return 0;
}
