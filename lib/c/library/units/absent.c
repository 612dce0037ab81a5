/* What a test does not have: a log, a call stack to print, accounts and translations. */
void openlog(const char *name, int options, int facility) {}
void syslog(int priority, const char *format, ...) {}
void vsyslog(int priority, const char *format, char *slots) {}
void closelog(void) {}
int backtrace(void **to, int room) { return 0; }
char **backtrace_symbols(void *const *frames, int count) { return 0; }
void backtrace_symbols_fd(void *const *frames, int count, int descriptor) {}
char *getlogin(void) { return 0; }
void *getpwuid(unsigned user) { return 0; }
void *getpwnam(const char *name) { return 0; }
char *gettext(const char *text) { return (char *)text; }
char *dgettext(const char *domain, const char *text) { return (char *)text; }
char *textdomain(const char *domain) { return (char *)domain; }
char *bindtextdomain(const char *domain, const char *folder) { return (char *)folder; }

char *ngettext(const char *one, const char *many, unsigned long count) {
    return (char *)(count == 1 ? one : many);
}
