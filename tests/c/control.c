/* Statements, calls, and GNU extensions. */
#include <assert.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static int calls;
static int count(int value) { return calls++, value; }

void safe_short_circuits(void) {
    int *null = 0, zero = 0;
    assert(!(null && *null) && (!zero || 1 / zero) && (zero ? 1 / zero : 1));
    assert((count(0) && count(1)) == 0 && (count(2) || count(3)) == 1 && calls == 2);
    assert((count(7) ?: 9) == 7 && (count(0) ?: 9) == 9 && calls == 4);
    assert(sizeof count(1) == 4 && calls == 4);
}

static int classify(long x) {
    int score = 0;
    switch (x) {
    case 1: score += 1;
    default: score += 10;
    case 2: score += 100; break;
    case 5 ... 7: int seven = 7; return seven;
    case 8:
    }
    return score;
}

void safe_switch(void) {
    assert(classify(1) == 111 && classify(2) == 100 && classify(3) == 110);
    assert(classify(6) == 7 && classify(8) == 0);
}

void safe_jump_into_a_loop(void) {
    int n = 5, copied = 0, rounds = (n + 1) / 2;
    switch (n % 2) {
    case 0: do { copied++;
    case 1: copied++; } while (--rounds > 0);
    }
    assert(copied == 5);
}

void safe_goto_break_continue(void) {
    int sum = 0, i = 0;
again:
    for (int k = 0;; k++) {
        if (k == 1) continue;
        if (k == 3) break;
        sum += k;
    }
    if (++i < 2) goto again;
    assert(sum == 4);
}

void unsafe_goto_past_an_initialiser(void) {
    goto inside;
    {
        int x = 0;
    inside:
        assert(x == 0);
    }
}

void unsafe_case_past_an_initialiser(void) {
    switch (calls) {
        int cells[1] = {0};
    case 0: assert(cells[0] == 0);
    }
}

static int next_id(void) {
    static int last = 10;
    return ++last;
}
void safe_static_local(void) { assert(next_id() == 11 && next_id() == 12); }

static int twice(int x) { return 2 * x; }
static int negate(int x) { return -x; }
static int (*const table[])(int) = {twice, negate, abs};
static int (*pick(int i))(int) { return table[i]; }
void safe_function_pointers(void) {
    int sum = 0;
    for (int i = 0; i < 3; i++) sum += (*pick(i))(-3);
    assert(sum == 0);
}

void undefined_null_function(void) {
    static void (*never)(void);
    never();
    assert(0);
}

static int factorial(int n) { return n < 2 ? 1 : n * factorial(n - 1); }
void safe_shallow_recursion(void) { assert(factorial(2) == 2); }
void unknown_deep_recursion(void) { assert(factorial(9) == 362880); }

old_style(a, b) char b; { return a + b; }
without_type(void) { return 3; }
void safe_old_style(void) { assert(old_style(1, 257) == 2 && without_type() == 3 && later(4) == 5); }
int later(int x) { return x + 1; }

inline int only_inline(void) { return 6; }
void safe_inline_is_a_body(void) { assert(only_inline() == 6); }

static int forgets(int x) { if (x) return 1; }
void unsafe_missing_return(void) { assert(forgets(0) == 0); }

void safe_gnu_expressions(void) {
    __auto_type x = 3L;
    __typeof__(x) y = ({ int t = 4; t + x; });
    assert(y == 7 && _Generic(y, int: 0, long: 1, default: 0));
    assert(__builtin_types_compatible_p(__typeof__(y), long) && !__builtin_constant_p(y));
    assert(__builtin_choose_expr(1, 2, 3) == 2 && __func__[0] == 's');
    __asm__ __volatile__("" ::: "memory");
    asm volatile("pause");
    switch (x) {
    case 3: __attribute__((fallthrough));
    default: break;
    }
}

static void log_line(const char *format, ...) {
    va_list list;
    va_start(list, format);
    vfprintf(stderr, format, list);
    va_end(list);
}
void safe_variadic_logging(void) { log_line("%d %s\n", 1, "x"); }

static long weighed(int count, va_list list) {
    long sum = 0;
    while (count--) sum = 10 * sum + va_arg(list, int);
    return sum;
}
static long digits(int count, ...) {
    va_list list, again;
    va_start(list, count);
    va_copy(again, list);
    return weighed(count, list) + weighed(count, again);
}
static void store(int value, ...) {
    va_list list;
    va_start(list, value);
    for (int *cell; (cell = va_arg(list, int *));) *cell = value;
}
void safe_variable_arguments(void) {
    int a = 0, b = 0;
    store(4, &a, &b, NULL);
    assert(digits(0) == 0 && digits(3, 1, (char)-2, 3) == 166 && a == 4 && b == 4);
}

void unknown_assembly(void) {
    int x = 0;
    __asm__("bswap %0" : "+r"(x));
    assert(x == 1);
}

void safe_assembly_that_never_runs(void) {
    if (calls) __asm__("ud2");
}

void unsafe_before_what_is_not_modelled(void) {
    assert(calls);
    __asm__("ud2");
}

void unknown_long_jump(void) {
    jmp_buf place;
    if (setjmp(place)) assert(0);
    longjmp(place, 1);
}

static void complain(int *unused) { assert(0); }
void unknown_cleanup(void) { int x __attribute__((cleanup(complain))) = 0; }

void safe_exit_ends_the_run(void) {
    exit(0);
    assert(0);
}

void undefined_unreachable(void) {
    __builtin_unreachable();
    assert(0);
}

static int ends_in_assembly(int x) { return x ? 1 : ({ __asm__ goto("jmp %l0" :::: out); out: 2; }); }
void safe_jumping_assembly_that_never_runs(void) { assert(ends_in_assembly(1) == 1); }
void unknown_jumping_assembly(void) { assert(ends_in_assembly(0) == 2); }

void safe_assembly_that_only_hides_a_value(void) {
    int x = 3;
    __asm__ __inline__ volatile("" : "+r"(x) : "r"(calls) : "memory");
    assert(x == 3);
}

void unknown_computed_goto(void) {
    void *targets[] = {&&first, &&second};
    goto *targets[calls];
first:
    assert(0);
second:;
}

void safe_local_label(void) { assert(({ __label__ done; int x = 1; goto done; x = 2; done: x; }) == 1); }

static int x$buffer = 1, größe = 2;
static struct { int $member; } with$dollar = {.$member = 3};
void safe_unusual_names(void) { assert(x$buffer + größe == with$dollar.$member); }

void unknown_half_lowered_expression(void) {
    __CPROVER_ASYNC_1: assert((calls ? (div_t){1, 2} : (div_t){3, 4}).quot == 1);
}

static typeless;
declared_without_type();
void safe_variables_without_a_type(void) {
    register local = -1;
    assert(sizeof typeless == sizeof(int) && local < 0);
}
