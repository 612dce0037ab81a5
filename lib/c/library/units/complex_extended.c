/* The parts of a `_Complex long double`. */
typedef _Complex long double number;
long double hypotl(long double, long double), atan2l(long double, long double);

long double creall(number z) { return z; }
long double cimagl(number z) { return (union { number whole; long double parts[2]; }){z}.parts[1]; }
long double cabsl(number z) { return hypotl(z, cimagl(z)); }
long double cargl(number z) { return atan2l(cimagl(z), z); }
number conjl(number z) { return ~z; }
