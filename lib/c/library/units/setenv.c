/* Changing the environment. */
#include "errors.h"
#include "memory.h"

extern char **environ;
char **__ba_variable(const char *), *strchr(const char *, int);
int asprintf(char **, const char *, ...);

static int is_bad(const char *name) { return !name || !*name || strchr(name, '='); }

int unsetenv(const char *name) {
    if (is_bad(name)) return __ba_fail(EINVAL);
    for (char **variable; (variable = __ba_variable(name));)
        for (; *variable; variable++) *variable = variable[1];
    return 0;
}

int putenv(char *setting) {
    static char **own;
    if (!strchr(setting, '=')) return unsetenv(setting);
    char **variable = __ba_variable(setting);
    if (!variable) {
        long count = 0;
        while (environ && environ[count]) count++;
        char **longer = __ba_alloc((count + 2) * sizeof *longer, 1);
        __ba_copy(longer, environ, count * sizeof *longer);
        if (own) __ba_free(own);
        variable = (environ = own = longer) + count;
    }
    *variable = setting;
    return 0;
}

int setenv(const char *name, const char *value, int replaces) {
    /* A pointer from `getenv` stays valid, so no setting is ever freed. */
    static struct kept { struct kept *next; char *setting; } *all;
    if (is_bad(name)) return __ba_fail(EINVAL);
    if (!replaces && __ba_variable(name)) return 0;
    struct kept *kept = __ba_alloc(sizeof *kept, 0);
    asprintf(&kept->setting, "%s=%s", name, value);
    kept->next = all, all = kept;
    return putenv(kept->setting);
}

int clearenv(void) {
    environ = 0;
    return 0;
}
