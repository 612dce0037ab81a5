/* Classes of characters by name, and of wide characters. Beyond ASCII, the executor knows. */
#include "ask.h"
#include "multibyte.h"

int isalnum(int), isalpha(int), isblank(int), iscntrl(int), isdigit(int), isgraph(int);
int islower(int), isprint(int), ispunct(int), isspace(int), isupper(int), isxdigit(int);
int strcmp(const char *, const char *), sprintf(char *, const char *, ...);

enum { ALNUM = 1, ALPHA, BLANK, CNTRL, DIGIT, GRAPH, LOWER, PRINT, PUNCT, SPACE, UPPER, XDIGIT };
static const struct { const char *name; int (*holds)(int); } CLASSES[] = {
    {"", 0},            {"alnum", isalnum}, {"alpha", isalpha}, {"blank", isblank},
    {"cntrl", iscntrl}, {"digit", isdigit}, {"graph", isgraph}, {"lower", islower},
    {"print", isprint}, {"punct", ispunct}, {"space", isspace}, {"upper", isupper},
    {"xdigit", isxdigit}};

/* `classes` has a bit for each class, from bit 1 on. */
struct character { int classes, lower, upper, width; };

static struct character described(unsigned c) {
    struct character found = {0, c, c, -1};
    char digits[12];
    if (__ba_utf8_categories & 1) {
        sprintf(digits, "%d", c);
        __ba_ask(ASK_CHARACTER, digits, &found, sizeof found);
    }
    return found;
}

unsigned long wctype(const char *name) {
    int class = XDIGIT;
    while (class && strcmp(name, CLASSES[class].name)) class--;
    return class;
}

int iswctype(unsigned c, unsigned long class) {
    return class && (c < 128 ? CLASSES[class].holds(c) : described(c).classes >> class & 1);
}

int iswalnum(unsigned c) { return iswctype(c, ALNUM); }
int iswalpha(unsigned c) { return iswctype(c, ALPHA); }
int iswblank(unsigned c) { return iswctype(c, BLANK); }
int iswcntrl(unsigned c) { return iswctype(c, CNTRL); }
int iswdigit(unsigned c) { return iswctype(c, DIGIT); }
int iswgraph(unsigned c) { return iswctype(c, GRAPH); }
int iswlower(unsigned c) { return iswctype(c, LOWER); }
int iswprint(unsigned c) { return iswctype(c, PRINT); }
int iswpunct(unsigned c) { return iswctype(c, PUNCT); }
int iswspace(unsigned c) { return iswctype(c, SPACE); }
int iswupper(unsigned c) { return iswctype(c, UPPER); }
int iswxdigit(unsigned c) { return iswctype(c, XDIGIT); }
unsigned towlower(unsigned c) { return c < 128 ? c + (c - 65 < 26) * 32 : described(c).lower; }
unsigned towupper(unsigned c) { return c < 128 ? c - (c - 97 < 26) * 32 : described(c).upper; }
int wcwidth(wchar_t c) { return !c ? 0 : c + 0u > 127 ? described(c).width : isprint(c) ? 1 : -1; }

int wcswidth(const wchar_t *text, size_t limit) {
    int total = 0;
    for (; limit-- && *text; total += wcwidth(*text++))
        if (wcwidth(*text) < 0) return -1;
    return total;
}

const int *wctrans(const char *name) {
    static const int TO_UPPER[] = {0, 1};
    return !strcmp(name, "tolower") ? TO_UPPER : !strcmp(name, "toupper") ? TO_UPPER + 1 : 0;
}

unsigned towctrans(unsigned c, const int *way) {
    return !way ? c : *way ? towupper(c) : towlower(c);
}
