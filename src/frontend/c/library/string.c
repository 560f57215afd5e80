/* string.h and ctype.h. Filling and copying memory are in lower/strings.rs, since they need the caller's types. */

size_t strlen(const char *text) {
    size_t length = 0;
    while (text[length]) length++;
    return length;
}

int strncmp(const unsigned char *left, const unsigned char *right, size_t most) {
    for (size_t at = 0; at < most; at++) {
        int difference = left[at] - right[at];
        if (difference || !left[at]) return difference;
    }
    return 0;
}

int strcmp(const char *left, const char *right) { return strncmp(left, right, -1); }

int memcmp(const unsigned char *left, const unsigned char *right, size_t size) {
    for (size_t at = 0; at < size; at++) {
        int difference = left[at] - right[at];
        if (difference) return difference;
    }
    return 0;
}

char *strchr(char *text, int wanted) {
    for (;; text++) {
        char next = *text;
        if (next == (char)wanted) return text;
        if (!next) return 0;
    }
}

char *strcpy(char *to, const char *from) {
    for (size_t at = 0; (to[at] = from[at]); at++) {}
    return to;
}

char *strncpy(char *to, const char *from, size_t size) {
    char next = 1;
    for (size_t at = 0; at < size; at++) to[at] = next = next ? from[at] : 0;
    return to;
}

char *strcat(char *to, const char *from) {
    strcpy(to + strlen(to), from);
    return to;
}

char *strdup(const char *text) { return strcpy(malloc(strlen(text) + 1), text); }

size_t strnlen(const char *text, size_t most) {
    size_t length = 0;
    while (length < most && text[length]) length++;
    return length;
}

char *strncat(char *to, const char *from, size_t most) {
    char *end = to + strlen(to);
    while (most-- && *from) *end++ = *from++;
    *end = 0;
    return to;
}

char *strrchr(char *text, int wanted) {
    char *last = 0;
    do {
        if (*text == (char)wanted) last = text;
    } while (*text++);
    return last;
}

char *strstr(char *text, const char *wanted) {
    size_t length = strlen(wanted);
    do {
        if (!strncmp(text, wanted, length)) return text;
    } while (*text++);
    return 0;
}

/* In the "C" locale. */
int isdigit(int c) { return '0' <= c && c <= '9'; }
int islower(int c) { return 'a' <= c && c <= 'z'; }
int isupper(int c) { return 'A' <= c && c <= 'Z'; }
int isalpha(int c) { return islower(c) || isupper(c); }
int isalnum(int c) { return isalpha(c) || isdigit(c); }
int isspace(int c) { return c == ' ' || ('\t' <= c && c <= '\r'); }
int isprint(int c) { return ' ' <= c && c <= '~'; }
int toupper(int c) { return 'a' <= c && c <= 'z' ? c - 'a' + 'A' : c; }
int tolower(int c) { return 'A' <= c && c <= 'Z' ? c - 'A' + 'a' : c; }
