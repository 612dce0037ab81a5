/* The bits of a `long double`. `top` holds the sign and the exponent. */
#pragma once
typedef union {
    long double value;
    struct { unsigned long significand; unsigned short top; };
} extended;
