/* The network's byte order, and the text of its addresses. There is no network. */
#include "errors.h"
#include "memory.h"

enum { VERSION_4 = 2, VERSION_6 = 10, EAFNOSUPPORT = 97 };
struct in_addr { unsigned bits; };
unsigned long strtoul(const char *, char **, int);
int sprintf(char *, const char *, ...), isxdigit(int), isspace(int);

unsigned short htons(unsigned short n) { return n << 8 | n >> 8; }
unsigned short ntohs(unsigned short n) { return htons(n); }
unsigned htonl(unsigned n) { return (unsigned)htons(n) << 16 | htons(n >> 16); }
unsigned ntohl(unsigned n) { return htonl(n); }

/* The last of one to four numbers fills the bytes that are left. */
int inet_aton(const char *text, struct in_addr *to) {
    unsigned long bits = 0, part;
    for (int left = 32;; left -= 8, text++) {
        if (*text - 48u > 9) return 0;
        part = strtoul(text, (char **)&text, 0);
        if (*text != '.' && (part >> left || (*text && !isspace(*text)))) return 0;
        if (*text != '.') break;
        if (part > 255 || left == 8) return 0;
        bits |= part << left - 8;
    }
    if (to) to->bits = htonl(bits | part);
    return 1;
}

unsigned inet_addr(const char *text) {
    struct in_addr address;
    return inet_aton(text, &address) ? address.bits : -1;
}

static int read_four(const char *text, unsigned char *to) {
    for (int at = 0; at < 4; at++) {
        if (*text - 48u > 9 || (*text == '0' && text[1] - 48u < 10)) return 0;
        unsigned long part = strtoul(text, (char **)&text, 10);
        if (part > 255 || *text++ != (at < 3 ? '.' : 0)) return 0;
        to[at] = part;
    }
    return 1;
}

static int read_sixteen(const char *text, unsigned char *to) {
    int count = 0, gap = -1;
    if (*text == ':' && *++text != ':') return 0;
    while (*text) {
        if (*text == ':') {
            if (gap >= 0) return 0;
            gap = count, text++;
            continue;
        }
        int length = 0;
        while (isxdigit(text[length])) length++;
        if (text[length] == '.') {
            if (count > 12 || !read_four(text, to + count)) return 0;
            count += 4;
            break;
        }
        if (!length || length > 4 || count == 16) return 0;
        unsigned word = strtoul(text, 0, 16);
        to[count++] = word >> 8, to[count++] = word, text += length;
        if (*text && (*text++ != ':' || !*text)) return 0;
    }
    if (gap < 0 || count == 16) return gap < 0 && count == 16;
    __ba_copy(to + 16 - count + gap, to + gap, count - gap);
    __ba_fill(to + gap, 0, 16 - count);
    return 1;
}

int inet_pton(int family, const char *text, void *to) {
    unsigned char bytes[16];
    if (family != VERSION_4 && family != VERSION_6) return __ba_fail(EAFNOSUPPORT);
    if (!(family == VERSION_4 ? read_four : read_sixteen)(text, bytes)) return 0;
    __ba_copy(to, bytes, family == VERSION_4 ? 4 : 16);
    return 1;
}

static int write_four(const unsigned char *bytes, char *to) {
    return sprintf(to, "%d.%d.%d.%d", bytes[0], bytes[1], bytes[2], bytes[3]);
}

static int write_sixteen(const unsigned char *bytes, char *to) {
    int gap = -1, longest = 1, length = 0;
    for (int at = 0, run = 0; at < 8; at++) {
        run = bytes[2 * at] | bytes[2 * at + 1] ? 0 : run + 1;
        if (run > longest) longest = run, gap = at + 1 - run;
    }
    int ends_in_four = !gap && (longest == 6 || (longest == 5 && (bytes[10] & bytes[11]) == 255));
    for (int at = 0; at < 8; at++) {
        if (at == gap) {
            length += sprintf(to + length, "::"), at += longest - 1;
            continue;
        }
        if (length && to[length - 1] != ':') to[length++] = ':';
        if (at == 6 && ends_in_four) return length + write_four(bytes + 12, to + length);
        length += sprintf(to + length, "%x", bytes[2 * at] << 8 | bytes[2 * at + 1]);
    }
    return length;
}

const char *inet_ntop(int family, const void *bytes, char *to, unsigned room) {
    char text[48];
    if (family != VERSION_4 && family != VERSION_6) return __ba_errno = EAFNOSUPPORT, (char *)0;
    unsigned length = (family == VERSION_4 ? write_four : write_sixteen)(bytes, text);
    if (length >= room) return __ba_errno = ENOSPC, (char *)0;
    __ba_copy(to, text, length + 1);
    return to;
}

char *inet_ntoa(struct in_addr address) {
    static char text[16];
    write_four((unsigned char *)&address, text);
    return text;
}
