//! Random sequential programs that are free of undefined behaviour by construction.
//!
//! Expressions have no effects, so their order of evaluation does not matter. Signed arithmetic is
//! on operands too narrow to overflow, subscripts are reduced, and pointers only point to live cells.

use fastrand::Rng;

const TYPES: &[&str] = &[
    "_Bool",
    "char",
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "int",
    "unsigned",
    "long",
    "unsigned long",
    "long long",
    "unsigned long long",
];

const CONSTANTS: &[&str] = &[
    "0",
    "1",
    "2",
    "3",
    "7",
    "(-1)",
    "(-2)",
    "127",
    "128",
    "255",
    "256",
    "(-129)",
    "32767",
    "65535u",
    "2147483647",
    "2147483648",
    "0x80000000",
    "0xffffffff",
    "(-2147483647 - 1)",
    "4294967296",
    "9223372036854775807L",
    "0x8000000000000000",
    "18446744073709551615u",
    "'\\377'",
    "017",
    "5ull",
];

const FUNCTIONS: usize = 4;

pub struct Generator {
    random: Rng,
    /// The type of the cells that `p` can point to.
    cell: &'static str,
    /// The functions that may be called, which are those before the present one.
    callable: usize,
    labels: usize,
}

/// A program that passes values to `out`, which it leaves undefined.
pub fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let cell = TYPES[random.usize(..TYPES.len())];
    let mut generator = Generator { random, cell, callable: 0, labels: 0 };
    let mut text = generator.globals();
    for function in 0..FUNCTIONS {
        generator.callable = function;
        text += &generator.function(function);
    }
    let last = FUNCTIONS - 1;
    text + &format!(
        "int main(void) {{\n  heap = calloc(2, sizeof *heap);\n  for (int i = 0; i < 2; i++) out(f{last}(i, g0, rows[i]));\n  \
         out(sizeof(struct outer)); out(g0); out(g1); out(g2); out(*p); out(q->a); out(q->in.bits);\n}}\n"
    )
}

impl Generator {
    fn pick(&mut self, options: &[&'static str]) -> &'static str {
        options[self.random.usize(..options.len())]
    }

    fn globals(&mut self) -> String {
        let cell = self.cell;
        let [t0, t1, t2, t3, t4] = [(); 5].map(|()| self.pick(TYPES));
        let [c0, c1, c2, c3, c4, c5] = [(); 6].map(|()| self.pick(CONSTANTS));
        let [bits, more] = [(); 2].map(|()| self.random.u8(1..=24));
        let sign = self.pick(&["int", "unsigned"]);
        let designator =
            self.pick(&["", ".in = ", ".in.cells[1] = ", ".list[1] = ", ".in.more = "]);
        let designated =
            if designator.ends_with("in = ") { format!("{{{c3}}}") } else { c3.into() };
        format!(
            "void out(unsigned long long); void *calloc(unsigned long, unsigned long);
struct inner {{ {t3} b; {sign} bits : {bits}; int more : {more}; {cell} cells[2]; }};
struct outer {{ {t4} a; struct inner in; {cell} list[3]; {t0} z; }};
{t0} g0 = {c0}; {t1} g1 = {c1}; static {t2} g2;
{cell} lone = {c5}, grid[2][3] = {{{{{c1}}}, {c2}, {c0}}}, *p = &grid[1][1];
struct outer rows[2] = {{{{{c2}, {designator}{designated}, {c4}}}, {c5}, {c1}, {c0}}}, *q = rows + 1, *heap;
"
        )
    }

    fn function(&mut self, number: usize) -> String {
        let [result, first, second, local] = [(); 4].map(|()| self.pick(TYPES));
        let [start, member] = [(); 2].map(|()| self.pick(CONSTANTS));
        let body = self.block(6, 2);
        let value = self.expression(2);
        format!(
            "{result} f{number}({first} x, {second} y, struct outer s) {{\n{local} v = {start};\n\
             struct inner t = {{.cells = {{x}}, .b = {member}}};\n{body}\nreturn {value};\n}}\n"
        )
    }

    fn block(&mut self, length: usize, depth: usize) -> String {
        let statements: Vec<_> = (0..length).map(|_| self.statement(depth)).collect();
        format!("{{ {} }}", statements.join("\n"))
    }

    fn statement(&mut self, depth: usize) -> String {
        let (place, value) = (self.place(1), self.expression(3));
        match self.random.u8(..if depth == 0 { 12 } else { 18 }) {
            0..=2 => format!("out({value});"),
            3..=4 => format!("out({place} = {value});"),
            5 => format!("out({place} {}= {value});", self.pick(&["&", "|", "^"])),
            6 => format!("out({place} {}= (unsigned long)({value}));", self.pick(&["+", "-", "*"])),
            7 => format!("if (({place} & 15) != 15) out({place}++);"),
            8 => format!("p = {};", self.cell_pointer()),
            9 => format!(
                "q = {};",
                self.pick(&["rows", "&rows[1]", "heap", "heap + 1", "q == heap ? rows : heap"])
            ),
            10 => format!("{} = {};", self.record(1), self.record(1)),
            11 if self.callable > 0 => {
                let callees = [(); 2].map(|()| self.random.usize(..self.callable));
                format!(
                    "v = f{}({value}, {place}, {}); out(v + 0u + sizeof f{}(0, 0, s));",
                    callees[0],
                    self.record(1),
                    callees[1]
                )
            }
            11 => format!("t = {}.in;", self.record(1)),
            12..=13 => format!(
                "if ({value}) {} else {}",
                self.block(2, depth - 1),
                self.block(1, depth - 1)
            ),
            14 => {
                let (jump, body) = (self.pick(&["break", "continue"]), self.block(2, depth - 1));
                format!("for (int i = 0; i < 2; i++) {{ if ({value}) {jump}; {body} }}")
            }
            15 => {
                let [first, second, third] = [(); 3].map(|()| self.statement(depth - 1));
                format!(
                    "switch (({value}) % 4) {{ case -1: case 1: {first} default: {second} break; case 2 ... 3: {third} }}"
                )
            }
            16 => {
                self.labels += 1;
                let label = self.labels;
                let [skipped, entered] = [(); 2].map(|()| self.statement(depth - 1));
                format!(
                    "{{ if ({value}) goto l{label}; {skipped} if ({place}) {{ l{label}: {entered} }} }}"
                )
            }
            _ => {
                let (cell, index) = (self.cell, self.index(2, 1));
                format!(
                    "{{ {cell} *walk = t.cells + {index}; while (walk != t.cells + 2) out(*walk++ ^= {}); }}",
                    self.pick(CONSTANTS)
                )
            }
        }
    }

    fn index(&mut self, length: usize, depth: usize) -> String {
        match depth {
            0 => self.random.usize(..length).to_string(),
            _ => format!("(unsigned)({}) % {length}", self.expression(depth - 1)),
        }
    }

    fn record(&mut self, depth: usize) -> String {
        match self.random.u8(..4) {
            0 => "s".into(),
            1 => "(*q)".into(),
            _ => format!("{}[{}]", self.pick(&["rows", "heap"]), self.index(2, depth)),
        }
    }

    fn cell_pointer(&mut self) -> String {
        match self.random.u8(..5) {
            0 => "&lone".into(),
            1 => format!("grid[{}] + {}", self.index(2, 1), self.index(3, 1)),
            2 => format!("&q->list[{}]", self.index(3, 1)),
            3 => format!("&heap[{}].in.cells[{}]", self.index(2, 1), self.index(2, 0)),
            _ => format!("rows[{}].in.cells + 2 - 1", self.index(2, 1)),
        }
    }

    fn place(&mut self, depth: usize) -> String {
        match self.random.u8(..8) {
            0..=2 => self.pick(&["g0", "g1", "g2", "x", "y", "v", "lone", "(*p)"]).into(),
            3 => self.pick(&["t.b", "t.bits", "t.more", "t.cells[1]", "(*p)"]).into(),
            4 => format!("grid[{}][{}]", self.index(2, depth), self.index(3, depth)),
            5 => format!("{}.list[{}]", self.record(depth), self.index(3, depth)),
            6 => format!("{}.in.cells[{}]", self.record(depth), self.index(2, depth)),
            _ => format!(
                "{}.{}",
                self.record(depth),
                self.pick(&["a", "z", "in.b", "in.bits", "in.more"])
            ),
        }
    }

    fn expression(&mut self, depth: usize) -> String {
        if depth == 0 {
            return if self.random.u8(..3) == 0 {
                self.pick(CONSTANTS).into()
            } else {
                self.place(0)
            };
        }
        let [left, right] = [(); 2].map(|()| self.expression(depth - 1));
        let arithmetic = self.pick(&["+", "-", "*"]);
        match self.random.u8(..14) {
            0 => format!("(({}){left})", self.pick(TYPES)),
            1 => format!(
                "({}{left})",
                self.pick(&["~", "!", "+", "-(short)", "-(unsigned)", "-(long)(int)"])
            ),
            2 => format!("({left} {} {right})", self.pick(&["<", "<=", ">", ">=", "==", "!="])),
            3 => format!("({left} {} {right})", self.pick(&["&", "|", "^"])),
            4 => format!("({left} {} {right})", self.pick(&["&&", "||"])),
            5 => format!("({} ? {left} : {right})", self.expression(depth - 1)),
            6 => format!("((short){left} {arithmetic} ({}){right})", self.pick(&TYPES[..5])),
            7 => format!("((unsigned){left} {arithmetic} ({}){right})", self.pick(&TYPES[..8])),
            8 => format!("({left} {arithmetic} (unsigned long){right})"),
            9 => format!("((long)(int){left} {arithmetic} (int){right})"),
            10 => format!("({left} {} ({right} & 31))", self.pick(&["<<", ">>"])),
            11 => format!("({left} {} (({right} & 15) + 1))", self.pick(&["/", "%"])),
            12 => format!("({left} {} (-2 - ({right} & 3)))", self.pick(&["/", "%"])),
            _ => self.place(depth),
        }
    }
}
