/* The conventions of SV-COMP and CBMC. No header declares `assert` here. */

static int counter, finished;

void reach_error(void) {}
void unsafe_reach_error_despite_its_body(void) { reach_error(); }
void unsafe_verifier_error(void) { __VERIFIER_error(); }
void unsafe_forgotten_header(void) { assert(counter); }
void unsafe_verifier_assert(void) { __VERIFIER_assert(counter); }
void unsafe_cprover_assert(void) { __CPROVER_assert(counter, "why"); }
void safe_wide_assertion(void) { assert(1L << 40); }

void safe_assumptions(void) {
    int x = __VERIFIER_nondet_int();
    assume(x >= 0), __VERIFIER_assume(x < 3), __CPROVER_assume(x != 1);
    assert(x == 0 || x == 2);
}

void safe_ranges_of_inputs(void) { assert(__VERIFIER_nondet_uchar() <= 255 && __VERIFIER_nondet_bool() < 2); }
void unsafe_large_input(void) { assert(__VERIFIER_nondet_uint() != 4294967295); }

static void in_two_threads(void (*work)(void)) {
    for (int i = 0; i < 2; i++) {
    __CPROVER_ASYNC_1:
        work(), __sync_fetch_and_add(&finished, 1);
    }
    assume(finished == 2);
}

static void bare(void) { counter++; }
void unsafe_asynchronous(void) { in_two_threads(bare), assert(counter == 2); }

static int __VERIFIER_atomic_read(void) { return counter; }
static void __VERIFIER_atomic_increment(void) { counter = __VERIFIER_atomic_read() + 1; }
void safe_atomic_functions_nest(void) { in_two_threads(__VERIFIER_atomic_increment), assert(counter == 2); }

static void bracketed(void) { __CPROVER_atomic_begin(), counter++, __VERIFIER_atomic_end(); }
void safe_atomic_section(void) { in_two_threads(bracketed), assert(counter == 2); }

static void after_return(void) {
    int seen = __VERIFIER_atomic_read();
    counter = seen + 1;
}
void unsafe_return_ends_the_section(void) { in_two_threads(after_return), assert(counter == 2); }

void safe_asynchronous_copies_locals(void) {
    int x = 1;
__CPROVER_ASYNC_1:
    assert(x == 1);
    x = 2;
}

extern unsigned char __VERIFIER_nondet_short(void);
void safe_input_has_its_declared_type(void) { assert(__VERIFIER_nondet_short() >= 0); }

/* As glibc's headers look in a `.i` file without line markers. */
extern int getuid(void) __attribute__((__nothrow__, __leaf__));
extern int close(int __fd);
extern int sscanf(const char *__restrict __s, const char *__restrict __format, ...) __asm__("" "__isoc99_sscanf");
int exposed;
void safe_system_functions_leave_globals_alone(void) { getuid(), close(1), sqrt(2), sscanf("", ""), assert(!exposed); }
