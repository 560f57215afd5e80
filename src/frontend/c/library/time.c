/* time.h, sys/time.h, sched.h and unistd.h. Sleeping does nothing, and what clocks say is not modelled. */

unsigned sleep() { return pthread_testcancel(), 0; }
int usleep() { return may_be_cancelled(), 0; }
int nanosleep(void *span) { return __tc_inspect(span, "what `nanosleep` reads"), sleep(); }
int clock_nanosleep() { return sleep(); }
int pause() { return sleep(), -1; }
int sched_yield() { return 0; }

long clock() { return __tc_input(0, 2147483647); }

long time(long *copy) {
    long now = __tc_input(0, 2147483647);
    if (copy) *copy = now;
    return now;
}

int gettimeofday(void *now) {
    __tc_clobber(now, 2 * sizeof(long), "the time of day");
    return 0;
}

int clock_gettime(int clock, void *now) {
    __tc_clobber(now, 2 * sizeof(long), "the time on a clock");
    return 0;
}

int timespec_get(void *now, int base) {
    clock_gettime(0, now);
    return base;
}
