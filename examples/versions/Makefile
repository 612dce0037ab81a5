# A small library with two test programs and one fault. Type `ba-pipe` in this folder.
CFLAGS = -std=c99 -Wall -Wextra -Isrc
TESTS = tests/test_parse tests/test_order

libversion.a: src/parse.o src/order.o
	$(AR) rcs $@ $^

$(TESTS): %: %.c libversion.a
	$(CC) $(CFLAGS) -o $@ $< -L. -lversion

check: $(TESTS)
	for test in $(TESTS); do ./$$test || exit 1; done

clean:
	rm -f libversion.a src/*.o $(TESTS)

.PHONY: check clean
