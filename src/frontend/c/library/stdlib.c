/* stdlib.h, errno.h, err.h and error.h. */

typedef __typeof__(sizeof 0) size_t;

static _Thread_local int errno;
int *__errno_location(void) { return &errno; }
static void set_errno(int error) { errno = error; }
static int fail_with(int error) { return errno = error, -1; }

enum { EXIT_HANDLERS = 32 };
static void (*exit_handlers[EXIT_HANDLERS])(void);
static unsigned exit_handler_count;
static _Bool main_has_left;

/* Once `main` has called pthread_exit, the handlers run when the last thread ends. */
static void check_exit_handlers(void) {
    if (exit_handler_count && main_has_left) __tc_not_modelled("`atexit` in a program whose `main` calls `pthread_exit`");
}

int atexit(void (*handler)(void)) {
    __VERIFIER_atomic_begin();
    if (exit_handler_count == EXIT_HANDLERS) __tc_not_modelled("calling `atexit` more than 32 times");
    exit_handlers[exit_handler_count++] = handler;
    __VERIFIER_atomic_end();
    check_exit_handlers();
    return 0;
}

void exit() {
    while (exit_handler_count) exit_handlers[--exit_handler_count]();
    __tc_end_program();
}

void _exit() { __tc_end_program(); }
void _Exit() { __tc_end_program(); }
void quick_exit() { __tc_end_program(); }
void abort() { __tc_end_program(); }
void err() { exit(); }
void errx() { exit(); }
void error(int status) { if (status) exit(); }

void *malloc(size_t size) { return __tc_allocate(size); }
void *alloca(size_t size) { return __tc_allocate(size); }
void *aligned_alloc(size_t alignment, size_t size) { return __tc_allocate(size); }
void *memalign(size_t alignment, size_t size) { return __tc_allocate(size); }
void *valloc(size_t size) { return __tc_allocate(size); }
void free(void *pointer) { __tc_free(pointer); }

void *calloc(size_t count, size_t size) {
    if (size != 0 && count > (size_t)-1 / size) return 0;
    return __tc_allocate_zeroed(count * size);
}

int posix_memalign(void **result, size_t alignment, size_t size) {
    *result = __tc_allocate(size);
    return 0;
}

int abs(int x) { return x < 0 ? -x : x; }
long labs(long x) { return x < 0 ? -x : x; }
long long llabs(long long x) { return x < 0 ? -x : x; }

void srand() {}
void srandom() {}
void srand48() {}
int rand() { return __tc_input(0, 2147483647); }
long random() { return __tc_input(0, 2147483647); }
long lrand48() { return __tc_input(0, 2147483647); }

int rand_r(unsigned *seed) {
    __tc_clobber(seed, sizeof *seed, "the seed of `rand_r`");
    return __tc_input(0, 2147483647);
}

/* Whether a variable is set is an input. Linux allows its text this many bytes. */
char *getenv() {
    static char text[1 << 17];
    __tc_clobber(text, 1, "what the environment holds");
    return __tc_input(0, 1) ? text : 0;
}

static void read_number(const char *text) { __tc_inspect(text, "how far a number is read"); }

int atoi(const char *text) { return read_number(text), __VERIFIER_nondet_int(); }
long atol(const char *text) { return read_number(text), __VERIFIER_nondet_long(); }
long long atoll(const char *text) { return read_number(text), __VERIFIER_nondet_longlong(); }

/* What the strto… functions do besides giving their result. */
static void parse_number(const char *text, char **end, _Bool is_extreme) {
    read_number(text);
    __tc_clobber(end, sizeof *end, "where a number ends in its string");
    if (is_extreme && __tc_input(0, 1)) errno = ERANGE;
}

long strtol(const char *text, char **end) {
    long value = __VERIFIER_nondet_long(), greatest = -1ul >> 1;
    return parse_number(text, end, value == greatest || value == ~greatest), value;
}

long long strtoll(const char *text, char **end) {
    long long value = __VERIFIER_nondet_longlong(), greatest = -1ull >> 1;
    return parse_number(text, end, value == greatest || value == ~greatest), value;
}

unsigned long strtoul(const char *text, char **end) {
    unsigned long value = __VERIFIER_nondet_ulong();
    return parse_number(text, end, value == -1ul), value;
}

unsigned long long strtoull(const char *text, char **end) {
    unsigned long long value = __VERIFIER_nondet_ulonglong();
    return parse_number(text, end, value == -1ull), value;
}
