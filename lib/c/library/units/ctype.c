/* Character classes, without branches. Each gives the bit that it has in glibc's table. */
int isupper(int c) { return (c - 65u < 26) << 8; }
int islower(int c) { return (c - 97u < 26) << 9; }
int isalpha(int c) { return ((c | 32) - 97u < 26) << 10; }
int isdigit(int c) { return (c - 48u < 10) << 11; }
int isspace(int c) { return ((c == ' ') | (c - 9u < 5)) << 13; }
int isalnum(int c) { return ((c - 48u < 10) | ((c | 32) - 97u < 26)) << 3; }

/* glibc takes a negative `char`, other than EOF, as the byte that it stands for. */
int toupper(int c) { return c - ((c - 97u < 26) << 5) + ((c + 128u < 127) << 8); }
int tolower(int c) { return c + ((c - 65u < 26) << 5) + ((c + 128u < 127) << 8); }
