/* Wide strings, their classes, and their bytes in both locales. */
#define _GNU_SOURCE
#include <assert.h>
#include <errno.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <uchar.h>
#include <wchar.h>
#include <wctype.h>

int main(void) {
    wchar_t wide[16], *rest;
    char bytes[32];
    assert(mbstowcs(wide, "é", 4) == -1 && errno == EILSEQ && !iswalpha(L'é'));
    assert(setlocale(LC_ALL, "C.UTF-8") && mbstowcs(0, "aé€😀", 0) == 4);
    assert(mbstowcs(wide, "aé€😀", 16) == 4 && !wcscmp(wide, L"aé€😀"));
    assert(wcstombs(bytes, wide, 5) == 3 && wcstombs(bytes, wide, 32) == 10);
    assert(!strcmp(bytes, "aé€😀") && mblen("\xc0\x80", 2) == -1 && mblen("\xed\xa0\x80", 3) == -1);

    mbstate_t state = {0};
    assert(mbrtowc(wide, "€", 2, &state) == -2 && !mbsinit(&state));
    assert(mbrtowc(wide, &"€"[2], 1, &state) == 1 && *wide == L'€' && mbsinit(&state));
    char16_t high, low;
    assert(mbrtoc16(&high, "😀", 4, &state) == 4 && mbrtoc16(&low, "", 1, &state) == -3);
    assert(!c16rtomb(bytes, high, &state) && c16rtomb(bytes, low, &state) == 4);
    assert(high == 0xd83d && low == 0xde00 && !memcmp(bytes, "😀", 4));

    assert(iswalpha(L'é') && towupper(L'ж') == L'Ж' && !iswspace(0xa0) && iswspace(0x2003));
    assert(wcwidth(L'漢') == 2 && wcswidth(L"e\u0301", 2) == 1 && iswctype(L'7', wctype("digit")));
    assert(!wcscasecmp(L"ÉA", L"éa") && wcstol(L" -12é", &rest, 10) == -12 && *rest == L'é');
    wcscat(wcscpy(wide, L",één,"), L",2.5");
    assert(!wcscmp(wcstok(wide, L",", &rest), L"één") && wcstod(wcstok(0, L",", &rest), 0) == 2.5);
    assert(!wcstok(0, L",", &rest) && wcscspn(L"abc", L"cb") == 1 && *wcsstr(L"aéb", L"éb") == L'é');

    int number;
    assert(swscanf(L"çà 7", L"%ls %d", wide, &number) == 2 && !wcscmp(wide, L"çà") && number == 7);
    assert(swprintf(wide, 16, L"é%d%s", 5, "ü") == 3 && swprintf(wide + 4, 2, L"abc") == -1);
    assert(sprintf(bytes, "%ls|%.3ls|%3lc", L"é€", L"é€", L'ß') && !strcmp(bytes, "é€|é| ß"));
    fputws(wide, stdout);
    assert(getwchar() == L'ß' && ungetwc(L'ß', stdin) == L'ß' && fgetws(wide, 16, stdin));
    assert(wprintf(L" → %d ", 3) == 5 && fputws(wide, stdout) >= 0 && getwchar() == WEOF);
}
