/* strncat writes a terminator after the characters that it copies.
 *
 *     ba-pipe examples/strncat.c
 */
#include <stdio.h>
#include <string.h>

#define SIZE 15

static void greet(const char *name)
{
    char line[SIZE];
    line[0] = '\0';
    strncat(line, name, SIZE);
    puts(line);
}

int main(void)
{
    greet("Bartholomew Featherstonehaugh");
    return 0;
}
