/* stdlib.h, errno.h, err.h, and the inputs of stdio.h. Output and scanf are in lower/strings.rs. */

typedef __typeof__(sizeof 0) size_t;

static _Thread_local int errno;
int *__errno_location(void) { return &errno; }

void exit() { __tc_end_program(); }
void _exit() { __tc_end_program(); }
void _Exit() { __tc_end_program(); }
void quick_exit() { __tc_end_program(); }
void abort() { __tc_end_program(); }
void err() { __tc_end_program(); }
void errx() { __tc_end_program(); }

void *malloc(size_t size) { return __tc_allocate(size); }
void *alloca(size_t size) { return __tc_allocate(size); }
void *aligned_alloc(size_t alignment, size_t size) { return __tc_allocate(size); }
void *memalign(size_t alignment, size_t size) { return __tc_allocate(size); }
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

int atoi() { return __VERIFIER_nondet_int(); }
long atol() { return __VERIFIER_nondet_long(); }
long long atoll() { return __VERIFIER_nondet_longlong(); }

/* What the strto… functions do besides giving their result. */
static void parse_number(char **end) {
    __tc_clobber(end, sizeof *end, "where a number ends in its string");
    __tc_clobber(&errno, sizeof errno, "`errno` after reading a number");
}

long strtol(const char *text, char **end) { return parse_number(end), __VERIFIER_nondet_long(); }
unsigned long strtoul(const char *text, char **end) { return parse_number(end), __VERIFIER_nondet_ulong(); }
long long strtoll(const char *text, char **end) { return parse_number(end), __VERIFIER_nondet_longlong(); }
unsigned long long strtoull(const char *text, char **end) { return parse_number(end), __VERIFIER_nondet_ulonglong(); }

int getchar() { return __tc_input(-1, 255); }
int getc() { return __tc_input(-1, 255); }
int fgetc() { return __tc_input(-1, 255); }
int fflush() { return 0; }
int setvbuf() { return 0; }
void setbuf() {}
