/* Tables of functions, functions that return functions, and mutual recursion. */
#include <assert.h>
#include <ctype.h>
#include <stdio.h>

typedef int Operation(int, int);

static int add(int a, int b) { return a + b; }
static int larger(int a, int b) { return a > b ? a : b; }
static int is_odd(unsigned n);
static int is_even(unsigned n) { return n == 0 || is_odd(n - 1); }
static int is_odd(unsigned n) { return n != 0 && is_even(n - 1); }

static const struct { char symbol; Operation *run; } table[] = {{'+', add}, {'>', &larger}};

static int (*find(char symbol))(int, int) {
    for (int at = 0; at < 2; at++)
        if (table[at].symbol == symbol) return table[at].run;
    return 0;
}

int main(void) {
    int (*print)(const char *, ...) = printf, (*convert)(int) = toupper;
    assert(find('+') == add && find('>') != add && !find('?'));
    print("%d %d %c\n", find('+')(3, 4), (**find('>'))(3, 4), convert('q'));
    print("%d\n", (is_even(10) ? is_odd : is_even)(7));
    return 0;
}
