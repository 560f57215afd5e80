//! Rewrites what gcc accepts and the parser does not, token by token, into what it does accept.
//!
//! Nothing that bears on a program's meaning is dropped: it is kept, or renamed to something that
//! lowering knows. Nesting is limited here, since the parser and lowering both recurse.

use super::literals::with_plain_escapes;
use super::names::spelled_out;
use super::pragmas::Packing;
use super::tokens::{Origin, Token};

/// The weight of the brackets and operators that are open at any one token.
pub const DEEPEST: usize = 4000;

/// A bracket costs the parser a descent through every level of precedence. This allows 200.
const BRACKET_WEIGHT: usize = 20;

/// Stands for the operand that `a ?: b` leaves out.
pub const OMITTED_OPERAND: &str = "__tc_omitted";

/// Stands for `&&label`, and for a jump to such a value.
pub const COMPUTED_LABEL: &str = "__tc_label";

/// The attribute that stands for `#pragma pack`, with the greatest alignment of a member.
pub const PACKING: &str = "tc_pack";

/// Names of types that gcc knows without a header. Lowering knows `__auto_type` by its name.
const PRELUDE: &str = "typedef int __auto_type; typedef _Complex __int128_t, __uint128_t; \
                       typedef _Float128 __float128; typedef long double __float80; \
                       typedef _Bool __CPROVER_bool;\n";

/// The attributes that change what a program does, or the layout of its data.
const MEANINGFUL_ATTRIBUTES: &[&str] = &[
    "alias",
    "aligned",
    "cleanup",
    "constructor",
    "destructor",
    "ifunc",
    "mode",
    "packed",
    "vector_size",
    "weak",
    "weakref",
];

/// The words that can start a declaration, and never a statement.
const DECLARATION_WORDS: &[&str] = &[
    "_Atomic", "_Bool", "char", "const", "double", "enum", "extern", "float", "int", "long",
    "short", "signed", "static", "struct", "typedef", "union", "unsigned", "void", "volatile",
];

/// Text for the parser, and where each part of it came from.
#[derive(Default)]
pub struct Tidied {
    pub text: String,
    /// By the offset in `text` at which each token starts.
    origins: Vec<(usize, Origin)>,
    /// The offsets at which the attribute `__nothrow__` was dropped.
    nothrows: Vec<usize>,
}

impl Tidied {
    pub fn origin(&self, offset: usize) -> Origin {
        let after = self.origins.partition_point(|&(start, _)| start <= offset);
        self.origins.get(after.saturating_sub(1)).map(|&(_, origin)| origin).unwrap_or_default()
    }

    /// Whether the declarator at `offset` is followed by glibc's mark for what cannot be cancelled.
    pub fn never_throws(&self, offset: usize) -> bool {
        let next = self.nothrows.get(self.nothrows.partition_point(|&at| at < offset));
        next.is_some_and(|&at| !self.text[offset..at].contains([';', '{']))
    }

    /// The word or the one other character at `offset`.
    pub fn token(&self, offset: usize) -> &str {
        let rest = self.text.get(offset..).unwrap_or("");
        let word =
            rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len());
        &rest[..word.max(rest.chars().next().map_or(0, char::len_utf8))]
    }
}

/// Why the text cannot be given to the parser.
pub struct Objection<'a> {
    pub token: Token<'a>,
    pub message: String,
}

pub fn tidy<'a>(tokens: &[Token<'a>]) -> Result<Tidied, Objection<'a>> {
    check_nesting(tokens)?;
    let out = Tidied { text: PRELUDE.into(), ..Tidied::default() };
    let mut writer = Writer {
        tokens,
        out,
        depth: 0,
        previous: ";",
        before_previous: ";",
        insertions: Vec::new(),
        packing: Packing::default(),
        is_record: Vec::new(),
    };
    let mut at = 0;
    while at < tokens.len() {
        at = writer.rewrite(at)?;
    }
    Ok(writer.out)
}

/// Bounds the depth of the syntax tree. Each of its levels takes a token, and a list or a finished
/// statement gives its levels back.
fn check_nesting<'a>(tokens: &[Token<'a>]) -> Result<(), Objection<'a>> {
    let mut opened_at = Vec::new();
    let mut depth = 0;
    let mut open_conditionals = 0_usize;
    for (at, token) in tokens.iter().enumerate() {
        let next = tokens.get(at + 1);
        let goes_on = next.is_some_and(|next| matches!(next.text, "else" | "while"));
        let floor = |opened_at: &[usize]| opened_at.last().map_or(0, |&at| at + BRACKET_WEIGHT);
        match token.text {
            "(" | "[" | "{" => {
                opened_at.push(depth);
                depth += BRACKET_WEIGHT;
            }
            ")" | "]" | "}" => {
                let before = opened_at.pop().unwrap_or(0);
                let is_finished = token.text == "}" && !goes_on && next.is_some_and(Token::is_word);
                depth = if is_finished { floor(&opened_at) } else { before + 1 };
            }
            ";" if !goes_on => depth = floor(&opened_at),
            "," if open_conditionals == 0 => depth = floor(&opened_at),
            text if text.starts_with('"') => {}
            text => {
                open_conditionals += usize::from(text == "?");
                open_conditionals = open_conditionals.saturating_sub(usize::from(text == ":"));
                depth += 1;
            }
        }
        if depth > DEEPEST {
            let message = "this is nested too deeply, or chains too many operators".into();
            return Err(Objection { token: *token, message });
        }
    }
    Ok(())
}

struct Writer<'t, 'a> {
    tokens: &'t [Token<'a>],
    out: Tidied,
    /// Of brackets of all kinds.
    depth: usize,
    /// The last of the user's tokens that was written.
    previous: &'a str,
    before_previous: &'a str,
    /// Text to write after the token with the index.
    insertions: Vec<(usize, String)>,
    packing: Packing,
    /// For each brace that is open, whether it holds the members of a structure or union.
    is_record: Vec<bool>,
}

impl<'a> Writer<'_, 'a> {
    /// Deals with the token at `at`, and gives the index of the next one to deal with.
    fn rewrite(&mut self, at: usize) -> Result<usize, Objection<'a>> {
        let token = self.tokens[at];
        match token.text {
            "__attribute__" | "__attribute" if self.text(at + 1) == "(" => {
                check_section(&self.tokens[at..=self.closing(at + 1)])?;
                return Ok(self.attributes(at));
            }
            "[" if self.text(at + 1) == "[" && self.text(at + 2) != "gnu" => {
                return Ok(self.closing(at) + 1);
            }
            "__extension__" => self.write(at, " "),
            "__thread" | "__CPROVER_thread_local" => self.write(at, " _Thread_local"),
            "__int128" => self.write(at, " _Complex"),
            "asm" | "__asm" | "__asm__" if self.text(self.after_qualifiers(at)) == "(" => {
                return Ok(self.assembly(at));
            }
            "__label__" => {
                return Ok(
                    (at..self.tokens.len()).find(|&at| self.text(at) == ";").unwrap_or(at) + 1
                );
            }
            "goto" if self.text(at + 1) == "*" => self.write(at, &format!(" {COMPUTED_LABEL}, ")),
            "&" if self.takes_label(at) => {
                self.write(at, &format!(" {COMPUTED_LABEL} "));
                return Ok(at + 3);
            }
            "_Alignas" if self.text(at + 1) == "(" => self.alignment(at),
            "__alignof__" | "__alignof" if self.text(at + 1) == "(" => {
                self.insertions.push((at + 1, "__typeof__(".into()));
                self.insertions.push((self.closing(at + 1), ")".into()));
                self.copy(at);
            }
            "{" if self.text(at + 1) == "}" && self.follows_cast(at) => {
                self.insertions.push((at, "0".into()));
                self.copy(at);
            }
            "__builtin_types_compatible_p" => self.wrap_type_arguments(at),
            "?" if self.text(at + 1) == ":" => self.write(at, &format!("? {OMITTED_OPERAND} ")),
            ":" if self.ends_label_without_statement(at) => self.write(at, ":;"),
            ";" if self.is_record.last() == Some(&true) && matches!(self.previous, ";" | "{") => {}
            directive if directive.starts_with('#') => {
                let followed = self.packing.follow(directive);
                followed.map_err(|message| Objection { token, message: message.into() })?;
            }
            _ if self.starts_function_without_type(at) || self.is_variable_without_type(at) => {
                self.write(at, " int ");
                self.copy(at);
            }
            _ => self.copy(at),
        }
        Ok(at + 1)
    }

    fn text(&self, at: usize) -> &'a str {
        self.tokens.get(at).map_or("", |token| token.text)
    }

    /// The index of the bracket that closes the one at `open`, or of the last token.
    fn closing(&self, open: usize) -> usize {
        let mut depth = 0;
        let closes = |&at: &usize| {
            depth += nesting_change(self.text(at));
            depth <= 0
        };
        (open..self.tokens.len()).find(closes).unwrap_or(self.tokens.len() - 1)
    }

    fn write(&mut self, at: usize, text: &str) {
        self.out.origins.push((self.out.text.len(), self.tokens[at].origin));
        self.out.text.push_str(text);
    }

    fn copy(&mut self, at: usize) {
        let token = self.tokens[at];
        if token.follows_space {
            self.out.text.push(' ');
        }
        if token.is_word() {
            self.write(at, &spelled_out(token.text));
        } else if token.text.starts_with(['"', '\'']) {
            self.write(at, &with_plain_escapes(token.text));
        } else {
            self.write(at, token.text);
        }
        self.depth = self.depth.saturating_add_signed(nesting_change(token.text));
        self.note_brace(at);
        self.before_previous = std::mem::replace(&mut self.previous, token.text);
        for (_, text) in self.insertions.extract_if(.., |(after, _)| *after == at) {
            self.out.text.push_str(&text);
        }
    }

    /// Keeps track of the braces of records, and gives each record the packing that is in force.
    fn note_brace(&mut self, at: usize) {
        match self.text(at) {
            "{" => {
                let is_keyword = |word| matches!(word, "struct" | "union");
                self.is_record.push(
                    is_keyword(self.previous)
                        || (is_keyword(self.before_previous) && self.previous != "{"),
                );
            }
            "}" => {
                if let (Some(true), Some(bytes)) = (self.is_record.pop(), self.packing.current) {
                    self.out.text += &format!(" __attribute__(({PACKING}({bytes}))) ");
                }
            }
            _ => {}
        }
    }

    /// Drops a list of attributes unless one has a meaning. The parser takes none after `struct`,
    /// so such a list moves behind the members, where it means the same.
    fn attributes(&mut self, at: usize) -> usize {
        let end = self.closing(at + 1) + 1;
        let list = &self.tokens[at..end];
        let is_meaningful = |token: &Token| match token.text.trim_matches('_') {
            "noreturn" => self.depth == 0,
            name => MEANINGFUL_ATTRIBUTES.contains(&name),
        };
        if list.iter().any(|token| token.text == "__nothrow__") {
            self.out.nothrows.push(self.out.text.len());
        }
        if !list.iter().any(is_meaningful) {
            self.write(at, " ");
        } else if matches!(self.previous, "struct" | "union" | "enum") {
            let spaced = |token: &Token| {
                format!("{}{}", if token.follows_space { " " } else { "" }, token.text)
            };
            let text = format!(" {} ", list.iter().map(spaced).collect::<String>());
            if let Some(members) = (end..end + 2).find(|&at| self.text(at) == "{") {
                self.insertions.push((self.closing(members), text));
            }
        } else {
            (at..end).for_each(|at| self.copy(at));
        }
        end
    }

    fn after_qualifiers(&self, assembly: usize) -> usize {
        let is_qualifier =
            |&at: &usize| matches!(self.text(at).trim_matches('_'), "volatile" | "inline" | "goto");
        (assembly + 1..).find(|at| !is_qualifier(at)).unwrap_or(assembly)
    }

    /// Drops the qualifiers of `asm`. One that can jump becomes any instruction that is not modelled,
    /// and one outside all functions can only define what then has no body.
    fn assembly(&mut self, at: usize) -> usize {
        let open = self.after_qualifiers(at);
        if self.depth == 0 && matches!(self.previous, ";" | "}") {
            return (self.closing(open) + 2).min(self.tokens.len());
        }
        if (at..open).any(|at| self.text(at) == "goto") {
            self.write(at, " __asm__(\"jmp\")");
            return self.closing(open) + 1;
        }
        self.write(at, " __asm__ ");
        open
    }

    /// Whether `&&label` starts here: no operand comes before it, and none can follow it.
    fn takes_label(&self, at: usize) -> bool {
        let lacks_operand = matches!(self.previous, "=" | "{" | "," | "(" | "?" | ":" | "return");
        lacks_operand
            && self.text(at + 1) == "&"
            && self.tokens.get(at + 2).is_some_and(Token::is_word)
    }

    /// The parser takes no `_Alignas` on a member, but it does take the attribute.
    fn alignment(&mut self, at: usize) {
        let first = self.text(at + 2);
        let is_type = DECLARATION_WORDS.contains(&first) || first.ends_with("_t");
        self.write(
            at,
            if is_type { " __attribute__((aligned(_Alignof" } else { " __attribute__((aligned(" },
        );
        self.insertions.push((self.closing(at + 1), "))) ".into()));
    }

    /// Whether the brace at `at` is that of a compound literal, and not of a statement or a function.
    fn follows_cast(&self, at: usize) -> bool {
        let mut depth = 0;
        let opens = |&at: &usize| {
            depth += nesting_change(self.text(at));
            depth >= 0
        };
        let open = (0..at).rev().find(opens).filter(|_| self.previous == ")");
        let before = open.and_then(|open| open.checked_sub(1)).map(|at| self.text(at));
        matches!(before, Some("=" | "," | "(" | "&" | "?" | ":" | "return"))
    }

    /// Makes `f(A, B)` into `f(sizeof(A), sizeof(B))`, since a call cannot take types.
    fn wrap_type_arguments(&mut self, at: usize) {
        let end = self.closing(at + 1);
        let mut next = at + 2;
        while next < end && self.text(next) != "," {
            next = self.closing(next) + 1;
        }
        let insertions = [(at + 1, "sizeof("), (next - 1, ")"), (next, "sizeof("), (end, ")")];
        self.insertions.extend(insertions.map(|(after, text)| (after, text.to_owned())));
        self.copy(at);
    }

    fn ends_label_without_statement(&self, at: usize) -> bool {
        let next = self.text(at + 1);
        let declares_with_typedef = || {
            let is_word = |at| self.tokens.get(at).is_some_and(Token::is_word);
            let is_keyword = matches!(next, "return" | "goto" | "do" | "case" | "sizeof");
            let is_builtin = next.starts_with("__");
            is_word(at + 1) && is_word(at + 2) && !is_keyword && !is_builtin
        };
        next == "}" || DECLARATION_WORDS.contains(&next) || declares_with_typedef()
    }

    /// As in `main() { … }`, where old C takes the result to be an `int`.
    fn starts_function_without_type(&self, at: usize) -> bool {
        let is_specifier = self.text(at).starts_with('_') || self.text(at) == "typeof";
        self.depth == 0
            && matches!(self.previous, ";" | "}" | "static" | "inline" | "extern")
            && self.tokens[at].is_word()
            && self.text(at + 1) == "("
            && match self.text(self.closing(at + 1) + 1) {
                "{" => true,
                ";" => !is_specifier && self.text(at + 2) == ")",
                next => DECLARATION_WORDS.contains(&next) && !is_specifier,
            }
    }

    /// As in `static x;`, where old C takes the type to be `int`.
    fn is_variable_without_type(&self, at: usize) -> bool {
        let starts_declaration = at < 2 || matches!(self.text(at - 2), ";" | "{" | "}");
        starts_declaration
            && matches!(self.previous, "static" | "extern" | "register" | "auto")
            && self.tokens[at].is_word()
            && matches!(self.text(at + 1), ";" | "," | "=")
    }
}

fn nesting_change(token: &str) -> isize {
    match token {
        "(" | "[" | "{" => 1,
        ")" | "]" | "}" => -1,
        _ => 0,
    }
}

/// Objects to an `attribute` that makes code run without a call.
fn check_section<'a>(attribute: &[Token<'a>]) -> Result<(), Objection<'a>> {
    let is_run = |token: &&Token| {
        let name = token.text.strip_prefix("\".").unwrap_or_default();
        ["init_array", "preinit_array", "fini_array", "ctors", "dtors"]
            .iter()
            .any(|it| name.starts_with(it))
    };
    let message = "this section is not modelled; the attribute `constructor` is";
    attribute
        .iter()
        .find(is_run)
        .map_or(Ok(()), |&token| Err(Objection { token, message: message.into() }))
}
