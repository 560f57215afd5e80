/* signal.h, sys/mman.h, and what Linux adds. `syscall` is in lower/system.rs, since its arguments vary. */

enum { SIG_IGN = 1 };
static _Bool has_been_handled[64];

/* A run in which no signal arrives is a real one. What the others do is not known. */
static void install(unsigned long handler) {
    if (handler > SIG_IGN && __tc_input(0, 1)) __tc_not_modelled("a handler of a signal");
}

void *signal(int number, unsigned long handler) {
    install(handler);
    /* A program starts with each signal at its default, which is 0, or ignored. */
    if (__atomic_exchange_n(&has_been_handled[number & 63], 1, 5)) return (void *)__tc_unknown("the earlier handler of a signal");
    return __tc_input(0, SIG_IGN) ? (void *)SIG_IGN : 0;
}

/* The handler is the first member of its structure. */
int sigaction(int number, unsigned long *action, void *before) {
    if (action) install(*action), has_been_handled[number & 63] = 1;
    __tc_clobber(before, 140, "the earlier handler of a signal");
    return 0;
}

void *mmap(void *hint, size_t size, int protection, int flags) {
    if (!(flags & MAP_ANONYMOUS) || flags & MAP_FIXED) return (void *)__tc_unknown("mapping a file or a fixed address");
    return __tc_allocate_zeroed(size);
}

int munmap() { return 0; }
int get_nprocs() { return __tc_input(1, 8192); }

long sysconf(int name) {
    if (name == _SC_NPROCESSORS_CONF || name == _SC_NPROCESSORS_ONLN) return get_nprocs();
    return __tc_unknown("the result of `sysconf`");
}

enum { FUTEX_WAIT = 0, FUTEX_WAKE = 1, FUTEX_WAIT_BITSET = 9, FUTEX_WAKE_BITSET = 10, FUTEX_COMMAND = 127 };

/* As with a condition variable, a wait may end at any time, so waking adds no run. */
static long futex(int *word, int operation, int expected, void *timeout) {
    int command = operation & FUTEX_COMMAND;
    if (command == FUTEX_WAKE || command == FUTEX_WAKE_BITSET) return __tc_unknown("how many threads a futex wakes");
    if (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET) __tc_not_modelled("this operation on a futex");
    if (__atomic_load_n(word, 5) != expected) return fail_with(EAGAIN);
    if (timeout && __tc_input(0, 1)) return fail_with(ETIMEDOUT);
    return __tc_input(0, 1) ? fail_with(EINTR) : 0;
}
