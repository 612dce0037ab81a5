/* Reading the environment. The executor points `environ` at the test's. */
static char *nothing[1];
char **environ = nothing;

/* Where `name` is, which ends at `=` or at its end. */
char **__ba_variable(const char *name) {
    for (char **variable = environ; variable && *variable; variable++) {
        long at = 0;
        while (name[at] && name[at] != '=' && name[at] == (*variable)[at]) at++;
        if ((!name[at] || name[at] == '=') && (*variable)[at] == '=') return variable;
    }
    return 0;
}

char *getenv(const char *name) {
    char **variable = __ba_variable(name), *value = variable ? *variable : 0;
    while (value && *value++ != '=') {}
    return value;
}

char *secure_getenv(const char *name) { return getenv(name); }
