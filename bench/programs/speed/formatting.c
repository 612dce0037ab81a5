/* Formats records as text, and takes the text apart again. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int main(void) {
    static const char *const names[] = {"north", "east", "south", "west"};
    unsigned long sum = 0;
    for (int i = 0; i < 400000; i++) {
        char line[80], field[24];
        snprintf(line, sizeof line, "%d:%s:%06x", i, names[i % 4], i * 7);
        sprintf(field, ":%5d", i % 1000);
        strcat(line, field);
        sum += strlen(line) + atoi(line) + strchr(line, ':')[1];
    }
    printf("%lu\n", sum);
    return 0;
}
