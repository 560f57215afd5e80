/* Structures, arrays, pointers and initialisers. */
#include <assert.h>
#include <stddef.h>
#include <stdint.h>

struct point { char tag; int x, y; };
struct shape { struct point corners[2]; long area; union { int sides; unsigned radius; }; };

static struct shape global = {{{'a', 1, 2}, [1].y = 4}, .sides = 3};
static int *into_global = &global.corners[1].y;
static int elided[][2] = {1, 2, 3};
static char text[] = "hi", padded[5] = {"ab"};
static int ranged[6] = {[1 ... 3] = 7, 8};
static struct point *literal = &(struct point){.y = 9};

void safe_static_initialisers(void) {
    assert(global.corners[0].y == 2 && global.corners[1].x == 0 && *into_global == 4 && global.radius == 3);
    assert(sizeof elided == 16 && elided[1][0] == 3 && elided[1][1] == 0 && literal->y == 9);
    assert(sizeof text == 3 && text[1] == 'i' && padded[1] == 'b' && padded[4] == 0);
    assert(ranged[0] == 0 && ranged[3] == 7 && ranged[4] == 8 && ranged[5] == 0);
}

void safe_local_initialisers(void) {
    for (int round = 0; round < 2; round++) {
        struct point p = {.y = 5};
        struct shape s = {p, 'b', 6, .area = 7};
        int many[10000] = {1};
        assert(s.corners[0].y == 5 && s.corners[1].x == 6 && s.area == 7 && p.x == 0 && many[9999] == 0);
        p.x = many[9999] = 1;
    }
}

static struct point mirrored(struct point p) {
    p = (struct point){p.tag, p.y, p.x};
    return p;
}
void safe_structures_are_values(void) {
    struct point p = {0, 1, 2}, q = mirrored(p);
    assert(p.x == 1 && q.x == 2 && mirrored(q).y == 2 && (p.x ? q : p).y == 1);
    struct { int cells[20]; } a = {.cells[19] = 3}, b;
    b = a;
    assert(b.cells[19] == 3);
}

void safe_layout(void) {
    struct __attribute__((packed)) tight { char c; int i; };
    struct wide { char c; int i __attribute__((aligned(32))); };
    assert(sizeof(struct shape) == 40 && offsetof(struct shape, corners[1].y) == 20);
    assert(sizeof(struct tight) == 5 && sizeof(struct wide) == 64 && _Alignof(struct point) == 4);
}

void safe_bit_fields(void) {
    static struct { char c; unsigned low : 3; int mid : 4; unsigned : 0; _Bool on : 1; } f = {1, 7, -2};
    assert(f.low == 7 && f.mid == -2 && sizeof f == 8 && f.low - 8 < 0);
    f.low++;
    f.on = 2;
    assert(f.low == 0 && (f.mid = 9) == -7 && f.c == 1 && f.on == 1);
}

void safe_pointer_arithmetic(void) {
    int grid[2][3] = {{1, 2, 3}, {4, 5, 6}}, sum = 0;
    int(*row)[3] = grid + 1, *end = &grid[1][3];
    for (int *p = *row; p != end; p++) sum += *p;
    assert(sum == 15 && end - *row == 3 && end[-1] == 6 && 1 [*row] == 5 && *(end + (size_t)-2) == 5);
}

void safe_choice_of_targets(void) {
    int a = 0, b = 0, *both[] = {&a, &b}, **at = both;
    for (int i = 0; i < 2; i++) **at++ = i + 1;
    assert(a == 1 && b == 2);
}

void safe_container_of(void) {
    long *member = &global.area;
    struct shape *whole = (struct shape *)((char *)member - offsetof(struct shape, area));
    assert(whole == &global && whole->sides == 3);
}

void safe_marked_pointer(void) {
    uintptr_t marked = (uintptr_t)&global | 1;
    assert((marked & 1) && ((struct shape *)(marked & ~(uintptr_t)1))->sides == 3);
    assert(*(int *)((uintptr_t)&global.corners[0].y + -(uintptr_t)4) == 1);
}

void safe_other_signedness(void) {
    int x = -1;
    assert(*(unsigned *)&x == 4294967295u);
    *(unsigned *)&x = 4294967294u;
    assert(x == -2);
}

void safe_variable_length(void) {
    for (int n = 2; n < 4; n++) {
        int cells[n];
        cells[n - 1] = n;
        assert(sizeof cells == 4 * n && cells[n - 1] == n);
    }
}

void unsafe_alias(void) {
    int x = 0, *p = &x;
    *p = 1;
    assert(x == 0);
}

void unsafe_uninitialised_cell(void) {
    int cells[3];
    cells[0] = 0;
    assert(cells[1] == 0);
}

void undefined_index(void) {
    int i = 2;
    global.corners[i].x = 1;
    assert(0);
}

void undefined_pointer_past_the_end(void) {
    int cells[2], *p = cells;
    for (int i = 0; i < 3; i++) *p++ = 0;
    assert(0);
}

void undefined_null(void) {
    struct point *p = 0;
    int *y = &p->y;
    assert(*y == 1);
}

void unknown_punning(void) {
    int x = 1;
    assert(*(char *)&x == 1);
}

void safe_union_of_widths(void) {
    union { long whole; short half; int word; } u = {-65535};
    assert(u.half == 1 && u.word == -65535);
    u.half = -1;
    assert(u.whole == -1);
}

static union tickets { unsigned both; struct { unsigned short served, taken; }; } tickets[2] = {{0}, {0x20001}};
void safe_union_of_halves(void) {
    for (union tickets *it = tickets; it < tickets + 2; it++) __sync_fetch_and_add(&it->both, 0x1ffff);
    assert(tickets[0].served == 0xffff && tickets[0].taken == 1 && tickets[1].served == 0 && tickets[1].taken == 4);
}

void unsafe_union_changes_with_its_other_member(void) {
    union { unsigned char bytes[4]; int word; } *u = __builtin_calloc(1, sizeof *u);
    u->bytes[3] = 128;
    assert(u->word == 0);
}

void unknown_pointer_in_halves(void) {
    union { uintptr_t whole; struct { unsigned low, high; }; } u;
    u.whole = (uintptr_t)&global;
    assert(u.low == 0);
}

static int *or_error(int fails) { return fails ? (int *)-12L : &global; }
void safe_error_code_in_a_pointer(void) {
    for (int fails = 0; fails < 2; fails++) {
        int *result = or_error(fails);
        if ((uintptr_t)result >= -4095ul) assert((int)(long)result == -12);
    }
}

#pragma pack(push, 2)
struct tight { char first; struct { char a; long b; } inner; };
#pragma pack(pop)
struct loose { char first;; int second; };
void safe_pragma_pack(void) { assert(sizeof(struct tight) == 12 && sizeof(struct loose) == 8); }

void unknown_float_bits(void) {
    union { float real; int bits; } u = {1.0f};
    assert(u.bits == 0);
}

void unknown_wild_pointer(void) { assert(*(int *)0x12340 == 0); }
void unknown_address_as_number(void) { assert((uintptr_t)&global / 4096 % 2 == 0); }

extern int defined_elsewhere;
void unknown_extern(void) { assert(defined_elsewhere == 0); }

void safe_row_past_the_end(void) {
    int grid[2][2] = {{1, 2}, {3, 4}}, sum = 0;
    for (int *p = &grid[0][0]; p != &grid[2][0]; p++) sum += *p;
    assert(sum == 10);
}

void safe_alignment(void) {
    struct padded { char first; _Alignas(64) int hot; _Alignas(uint64_t) char last; } it = {};
    it = (struct padded){};
    assert(sizeof it == 128 && offsetof(struct padded, last) == 72 && __alignof__(it.first) == 1 && !it.hot);
}

void safe_union_of_like_members(void) {
    union { void *pointer; long number; } u = {.number = 0};
    u.pointer = &global;
    assert(((struct shape *)u.number)->sides == 3);
}

typedef struct {} nothing;
static struct { nothing key; int value; } after_nothing = {.key = (nothing){}, .value = 2};
static struct loose from_a_literal = (struct loose){.second = 3};
void safe_literals_as_static_initialisers(void) { assert(after_nothing.value == 2 && from_a_literal.second == 3); }

static int neighbour;
void unknown_distance_between_objects(void) {
    uintptr_t distance = (uintptr_t)&neighbour - (uintptr_t)&global;
    *(int *)((uintptr_t)&global + distance) = 1;
}

void hook(void) __attribute__((weak));
void unknown_weak_symbol(void) { assert(hook); }
