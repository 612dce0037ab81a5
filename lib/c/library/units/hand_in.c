/* Shows the executor a file that the test expects, once the program has ended. */
#include "ask.h"
#include "files.h"

void __ba_put_error(const char *, unsigned long);
int fflush(FILE *), sprintf(char *, const char *, ...);
extern int __ba_skips_flush;

/* Writes the content to standard error, and gives whether the file exists. */
int __ba_hand_in(int index) {
    char digits[12], path[4096] = "";
    if (!__ba_skips_flush) fflush(0);
    sprintf(digits, "%d", index);
    __ba_ask(ASK_EXPECTED_FILE, digits, path, sizeof path - 1);
    struct entry *entry = __ba_find(HERE, path, 1);
    if (!entry || !entry->node || (entry->node->mode & KIND) != REGULAR) return 0;
    __ba_put_error(__ba_content(entry->node), entry->node->size);
    return 1;
}
