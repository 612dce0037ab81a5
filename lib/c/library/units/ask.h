/* Questions to the executor. It stores what fits of the answer, and gives its length or -1. */
#pragma once
enum { ASK_STATUS, ASK_CONTENT, ASK_LISTING, ASK_FOLDER, ASK_PROGRAM, ASK_MESSAGE, ASK_SIGNAL,
       ASK_PATTERN_ERROR, ASK_CHARACTER, ASK_EXPECTED_FILE, TELL_MISSED };
long __ba_ask(int question, const char *path, void *to, long capacity);
