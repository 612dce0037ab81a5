/* What POSIX and glibc add to strings, numbers and dates. */
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <assert.h>
#include <endian.h>
#include <errno.h>
#include <libgen.h>
#include <math.h>
#include <search.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static int by_weight(const void *a, const void *b, void *sign) {
    return (*(int *)a - *(int *)b) * *(int *)sign;
}

static void strings(void) {
    char text[32], *word, *paths[] = {"", "/", "a", "a/", "/a", "a//b//", "/a/b"};
    for (int at = 0; at < 7; at++) {
        printf("%s ", dirname(strcpy(text, paths[at])));
        puts(basename(strcpy(text, paths[at])));
    }
    const char *rising[] = {"000", "00", "01", "010", "09", "0", "1", "9", "10", "a2", "a10"};
    for (int at = 0; at < 121; at++) {
        int order = strverscmp(rising[at / 11], rising[at % 11]);
        assert((order < 0) == (at / 11 < at % 11) && !order == (at / 11 == at % 11));
    }
    assert(!strcmp(memmem("a\0bc", 4, "bc", 2), "bc") && *strcasestr("xABc", "abC") == 'A');
    assert(memccpy(text, "ab:c", ':', 4) == text + 3 && !*strchrnul("a", 'b'));
    int first, second, numbers[] = {1, 3, 2};
    assert(sscanf("1 2 word", "%2$d %1$d %3$ms", &first, &second, &word) == 3 && first == 2);
    printf("%s, %s, %s\n", word, strerror(ENOTSOCK), strsignal(11));
    free(word);
    errno = EPIPE, printf("%m|%.6m\n"), printf("%2$s %1$03d %2$.1s\n", 7, "ab");
    qsort_r(numbers, 3, sizeof *numbers, by_weight, &(int){-1});
    assert(numbers[0] == 3 && numbers[2] == 1 && hcreate(8));
    hsearch((ENTRY){"key", numbers}, ENTER);
    assert(hsearch((ENTRY){"key"}, FIND)->data == numbers && !hsearch((ENTRY){"other"}, FIND));
    hdestroy();
}

static void numbers(void) {
    volatile size_t absurd = SIZE_MAX;
    assert(!malloc(absurd) && errno == ENOMEM && !reallocarray(0, absurd / 2, 4));
    assert(htonl(1) == 1 << 24 && be16toh(0x102) == 0x201 && htole64(5) == 5);
    unsigned seed = 1;
    printf("%d\n", rand_r(&seed));
    srand48(7);
    for (int round = 0; round < 8; round++) {
        double x = drand48(), y = ldexp(drand48(), -150 * round), z = round & 1 ? -x * y : y / 3;
        printf("%a %a\n", fma(x, y, z), fmaf(x, 3, -(float)x * 3));
    }
    volatile double zero = 0;
    double results[] = {0};
#define SHOW(call) errno = 0, *results = call, printf("%d ", errno)
    SHOW(sqrt(zero - 1)), SHOW(log(zero)), SHOW(exp(zero + 999)), SHOW(exp(zero - 999));
    SHOW(pow(zero, 2)), SHOW(pow(zero, zero - 1)), SHOW(sqrt(zero / zero)), SHOW(log(zero + 1));
    int quotient;
    double rest = remquo(zero - 29, 3, &quotient);
    printf("%g %d %d\n", rest, quotient, ilogb(zero + 9));
}

static void addresses(void) {
    const char *all[] = {"::", "::1", "1:0:0:2:0:0:0:3", "::ffff:1.2.3.4", "1::", "1:::2", "1:2"};
    char bytes[16], text[64];
    for (int at = 0; at < 7; at++)
        puts(inet_pton(AF_INET6, all[at], bytes) ? inet_ntop(AF_INET6, bytes, text, 64) : "bad");
    assert(!inet_pton(AF_INET, "1.2.3.256", bytes));
    puts(inet_ntoa((struct in_addr){inet_addr("127.1")}));
}

static void dates(void) {
    struct tm date = {0};
    char text[96];
    assert(*strptime("3 feb 2024 1:05:09 PM +0130!", "%d %b %Y %r %z", &date) == '!');
    strftime(text, sizeof text, "%F %T %a %j %z|%-d|%_m|%5Y|%^b|%k|%l%P|%0e|%8A|%q", &date);
    puts(text);
    assert(!strptime("13", "%m", &date) && !gmtime(&(time_t){INT64_MAX / 2}));
    printf("%ld %s", timegm(&date), asctime_r(&date, text));
}

int main(void) { strings(), numbers(), addresses(), dates(); }
