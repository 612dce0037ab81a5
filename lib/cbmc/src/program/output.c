/* Output is never stored: each byte must be the next one of the expected text. */
enum { BA_IGNORED, BA_EXACT, BA_TRIM, BA_TOKENS };
#define BA_END (sizeof ba_expected - 1)
static unsigned ba_position;

static void ba_put(int value) {
    if (BA_COMPARISON == BA_IGNORED) return;
    char byte = value, next = ba_expected[ba_position];
    __CPROVER_bool at_end = ba_position == BA_END;
    __CPROVER_bool moves = !at_end && next == byte, stays = 0;
    __CPROVER_bool is_space = byte == ' ' || (byte >= 9 && byte <= 13);
    if (BA_COMPARISON == BA_TRIM) stays = is_space && (at_end || next == '\n');
    if (BA_COMPARISON == BA_TOKENS) {
        moves = moves || (is_space && !at_end && next == ' ');
        stays = is_space && (at_end || ba_position == 0 || ba_expected[ba_position - 1] == ' ');
    }
    __CPROVER_assume(moves || stays);
    ba_position += BA_COMPARISON == BA_EXACT || moves;
}

static void ba_print_anything(void) {
    unsigned after;
    __CPROVER_assume(ba_position <= after && after <= BA_END);
    ba_position = after;
}

static void ba_finish(int code) {
    __CPROVER_assume(BA_IS_RIGHT_EXIT(code));
    __CPROVER_assume(BA_COMPARISON == BA_IGNORED || ba_position == BA_END);
    __CPROVER_assert(!BA_MARKER, "the test does not pass");
    __CPROVER_assume(0);
}

static void ba_exit(int code) {
    __CPROVER_assume(!BA_MUST_RETURN);
    ba_finish(code);
}

/* Where formatted text goes: standard output, or a buffer of `room` bytes. */
struct ba_sink {
    __CPROVER_bool is_stdout;
    char *buffer;
    unsigned long room;
    int length;
};

static void ba_emit(struct ba_sink *sink, char byte) {
    if (sink->is_stdout) {
        ba_put(byte);
    } else if (sink->room > 0 && sink->length + 1UL < sink->room) {
        __CPROVER_assume(BA_VALID(sink->buffer + sink->length, 1));
        sink->buffer[sink->length] = byte;
    }
    sink->length++;
}

/* Repeats `byte` as often as `width` exceeds `length`. */
static void ba_pad(struct ba_sink *sink, char byte, int width, int length) {
    for (int at = 0; at < width; at++)
        if (at >= length) ba_emit(sink, byte);
}

struct ba_conversion {
    char letter, sign;
    _Bool is_left, is_zeroed;
    int width, precision, bytes;
};

static void ba_emit_string(struct ba_sink *sink, struct ba_conversion how, const char *text) {
    int length = 0;
    for (unsigned trips = 0; length != how.precision; length++) {
        BA_COUNT(trips, BA_LONGEST_TEXT);
        __CPROVER_assume(BA_VALID(text + length, 1));
        if (!text[length]) break;
    }
    if (!how.is_left) ba_pad(sink, ' ', how.width, length);
    for (int at = 0; at < BA_LONGEST_TEXT && at < length; at++) ba_emit(sink, text[at]);
    if (how.is_left) ba_pad(sink, ' ', how.width, length);
}

/* The digits are guessed and multiplied back, which is far smaller than dividing. */
static void ba_emit_integer(struct ba_sink *sink, struct ba_conversion how, const char *slot) {
    unsigned long mask = how.bytes == 8 ? ~0UL : (1UL << 8 * how.bytes) - 1;
    unsigned long value = (how.bytes == 8 ? *(unsigned long *)slot : *(unsigned *)slot) & mask;
    char sign = 0;
    if (how.letter == 'd' || how.letter == 'i') {
        sign = value > mask / 2 ? '-' : how.sign;
        value = value > mask / 2 ? -value & mask : value;
    }
    int base = how.letter == 'o' ? 8 : (how.letter | 32) == 'x' ? 16 : 10, count = 0, length = 0;
    for (unsigned long rest = mask; rest; rest /= base) count++;
    unsigned __CPROVER_bitvector[4] digits[22];
    unsigned __CPROVER_bitvector[68] sum = 0;
    for (int at = 0; at < count; at++) {
        __CPROVER_assume(digits[at] < base);
        sum = sum * base + digits[at];
        length = length == 0 && digits[at] != 0 ? count - at : length;
    }
    __CPROVER_assume(sum == value);
    if (how.precision < 0) length = length == 0 ? 1 : length;
    int total = (sign != 0) + (length > how.precision ? length : how.precision);
    _Bool is_zeroed = how.is_zeroed && !how.is_left && how.precision < 0;
    if (!how.is_left && !is_zeroed) ba_pad(sink, ' ', how.width, total);
    if (sign) ba_emit(sink, sign);
    if (is_zeroed) ba_pad(sink, '0', how.width, total);
    ba_pad(sink, '0', how.precision, length);
    for (int at = 0; at < count; at++) {
        int digit = digits[at], ten = how.letter == 'X' ? 'A' : 'a';
        if (at >= count - length) ba_emit(sink, digit < 10 ? '0' + digit : ten + digit - 10);
    }
    if (how.is_left) ba_pad(sink, ' ', how.width, total);
}

/* `format` is a literal with only the conversions that are handled here. */
static void ba_emit_all(struct ba_sink *sink, const char *format, char *slots) {
    while (*format) {
        if (*format != '%' || *++format == '%') {
            ba_emit(sink, *format++);
            continue;
        }
        struct ba_conversion how = {.precision = -1, .bytes = 4};
        for (; *format == '-' || *format == '0' || *format == '+' || *format == ' '; format++) {
            if (*format == '-') how.is_left = 1;
            else if (*format == '0') how.is_zeroed = 1;
            else if (how.sign != '+') how.sign = *format;
        }
        for (; *format >= '0' && *format <= '9'; format++) how.width = 10 * how.width + *format - '0';
        if (*format == '.')
            for (how.precision = 0, format++; *format >= '0' && *format <= '9'; format++)
                how.precision = 10 * how.precision + *format - '0';
        for (; *format == 'h'; format++) how.bytes /= 2;
        for (; *format == 'l' || *format == 'j' || *format == 'z' || *format == 't'; format++)
            how.bytes = 8;
        how.letter = *format++;
        /* The ninth byte of a slot tells an `int` (1), a `long` (2) and a pointer (4) apart. */
        __CPROVER_assume(BA_VALID(slots, 16));
        __CPROVER_assume(how.letter == 's' ? slots[8] == 4 : slots[8] <= 2);
        if (how.letter == 's') {
            ba_emit_string(sink, how, *(char **)slots);
        } else if (how.letter == 'c') {
            if (!how.is_left) ba_pad(sink, ' ', how.width, 1);
            ba_emit(sink, *(int *)slots);
            if (how.is_left) ba_pad(sink, ' ', how.width, 1);
        } else {
            ba_emit_integer(sink, how, slots);
        }
        slots += 16;
    }
}

static int ba_print(const char *format, char *slots) {
    struct ba_sink sink = {.is_stdout = 1};
    ba_emit_all(&sink, format, slots);
    return sink.length;
}

static void ba_put_error(const char *bytes, unsigned long count) {}

static int ba_print_error(const char *format, char *slots) {
    struct ba_sink sink = {.buffer = 0, .room = 0};
    ba_emit_all(&sink, format, slots);
    return sink.length;
}

static int ba_format(char *buffer, unsigned long room, const char *format, char *slots) {
    struct ba_sink sink = {.buffer = buffer, .room = room};
    ba_emit_all(&sink, format, slots);
    if (room > 0) {
        char *end = buffer + (sink.length < room ? sink.length : room - 1);
        __CPROVER_assume(BA_VALID(end, 1));
        *end = 0;
    }
    return sink.length;
}
