/* Integers: widths, conversions, wrap-around and undefined arithmetic. */
#include <assert.h>
#include <limits.h>
#include <stdbool.h>
#include <stdint.h>

int __VERIFIER_nondet_int(void);

void safe_conversions(void) {
    int minus = -1, big = 300;
    assert((unsigned char)big == 44 && (signed char)(big - 100) == -56 && (bool)big == 1);
    assert((unsigned)minus == UINT_MAX && !(minus < 1u) && minus < (unsigned short)1);
    assert((uint64_t)minus == UINT64_MAX && (int64_t)(unsigned)minus == 4294967295);
    assert('\xff' == -1 && 'ab' == 0x6162 && L'\xff' == 255 && 010 == 8 && 0b11 == 3);
    assert(sizeof 2147483648 == 8 && sizeof 0x80000000 == 4 && sizeof(char) == 1);
}

void safe_unsigned_wraps(void) {
    uint64_t all = UINT64_MAX;
    uint8_t byte = 255;
    assert(all * all == 1 && all + 1 == 0 && -all == 1 && ~all == 0 && ++byte == 0);
}

void safe_division_and_shifts(void) {
    int seven = -7, one = 1;
    assert(seven / 2 == -3 && seven % 2 == -1 && seven >> 1 == -4 && one << 31 == INT_MIN);
}

void safe_bool_saturates(void) {
    bool flag = true;
    flag++;
    assert(flag == 1);
    flag += 255;
    assert(flag == 1);
}

enum colour { RED = -1, GREEN, BLUE = GREEN + 5 };
enum large { LARGE = 1ul << 40 };
void safe_enumerations(void) {
    enum { ONLY } positive = -1;
    enum colour c = RED;
    assert(c < 0 && BLUE == 5 && positive > 0 && sizeof(enum large) == 8);
}

void unsafe_uninitialised(void) {
    int x;
    assert(x != 2);
}

void unsafe_uninitialised_in_each_round(void) {
    for (int round = 0; round < 2; round++) {
        int x;
        if (round == 0) x = 1;
        assert(x == 1);
    }
}

void unsafe_input(void) { assert(__VERIFIER_nondet_int() != INT_MAX); }

void undefined_overflow(void) {
    int x = INT_MAX;
    x++;
    assert(0);
}

void undefined_quotient_overflow(void) {
    int x = INT_MIN, y = -1;
    assert(x / y == 0);
}

void undefined_division_by_zero(void) {
    int zero = 0;
    assert(1 % zero == 5);
}

void undefined_shift(void) {
    int far = 32;
    assert(1 << far == 5);
}

void safe_checked_builtins(void) {
    int sum;
    assert(__builtin_add_overflow(INT_MAX, 1, &sum) && sum == INT_MIN);
    assert(!__builtin_sub_overflow(3, 5, &sum) && __builtin_expect(sum, 0) == -2);
}

void safe_floats_that_do_not_matter(void) {
    static double total;
    int rounds = 3e0, done = 0;
    for (int i = 0; i < 3.0; i++) total += i / 7.0, done++;
    assert(done == rounds);
}

void unknown_float_in_a_test(void) {
    double half = 1;
    half /= 2;
    assert(half < 1);
}

void unknown_wide_integer(void) {
    __int128 wide = 1;
    assert(wide);
}

void safe_checked_product(void) {
    unsigned char small;
    assert(__builtin_mul_overflow(16, 17, &small) && small == 16 && !__builtin_mul_overflow(-3, -5, &small));
}

void safe_escapes_that_only_gcc_knows(void) { assert('\e' == 27 && "\%1"[0] == '%' && sizeof "\%1\\e" == 5); }
void safe_universal_character_names(void) { assert(sizeof "\u00e9" == 3 && L'\u00e9' == 0xe9); }
