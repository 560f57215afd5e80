//! Reads the tokens of a Boolean program into a syntax tree, by recursive descent.

use super::syntax::{Arm, Assignment, Connective, File, Form, Formula, Function, Name, Statement};
use super::tokens::{self, Kind, Token};
use crate::error::InputError;
use crate::files::Source;
use crate::size_limits;

const KEYWORDS: [&str; 28] = [
    "decl",
    "void",
    "bool",
    "begin",
    "end",
    "skip",
    "goto",
    "return",
    "if",
    "then",
    "elsif",
    "else",
    "fi",
    "while",
    "do",
    "od",
    "assume",
    "assert",
    "enforce",
    "dead",
    "constrain",
    "schoose",
    "start_thread",
    "end_thread",
    "atomic_begin",
    "atomic_end",
    "T",
    "F",
];

/// The words that end a list of statements.
const CLOSERS: [&str; 5] = ["end", "elsif", "else", "fi", "od"];

/// The connectives that chain, loosest first, with their spellings.
const CHAINS: [(Connective, &[&str]); 3] =
    [(Connective::Xor, &["^"]), (Connective::Or, &["|", "||"]), (Connective::And, &["&", "&&"])];

type Parsed<T> = Result<T, InputError>;

pub fn parse(source: &Source) -> Parsed<File<'_>> {
    let tokens = tokens::split(source)?;
    Parser { source, tokens, at: 0, depth: 0, locals: Vec::new() }.file()
}

struct Parser<'a> {
    source: &'a Source,
    tokens: Vec<Token<'a>>,
    at: usize,
    depth: usize,
    /// Those declared so far in the function being read.
    locals: Vec<Name<'a>>,
}

impl<'a> Parser<'a> {
    fn file(mut self) -> Parsed<File<'a>> {
        let mut file = File::default();
        while self.peek(0).kind != Kind::End {
            if self.eat("decl") {
                file.shared.extend(self.list(Self::name)?);
                self.expect(";")?;
            } else {
                file.functions.push(self.function()?);
            }
        }
        Ok(file)
    }

    fn function(&mut self) -> Parsed<Function<'a>> {
        let results = self.result_count()?;
        let name = self.name()?;
        let parameters = self.bracketed(Self::name)?;
        self.expect("begin")?;
        let body = self.statements()?;
        let end = self.peek(0).offset;
        self.expect("end")?;
        self.eat(";");
        let locals = std::mem::take(&mut self.locals);
        Ok(Function { name, results, parameters, locals, body, end })
    }

    fn result_count(&mut self) -> Parsed<usize> {
        if self.eat("void") {
            return Ok(0);
        }
        if !self.eat("bool") {
            return Err(self.expected("`decl`, `void` or `bool`"));
        }
        if !self.eat("<") {
            return Ok(1);
        }
        let count: u16 =
            self.peek(0).text.parse().map_err(|_| self.expected("the number of results"))?;
        self.at += 1;
        self.expect(">")?;
        Ok(count.into())
    }

    fn statements(&mut self) -> Parsed<Vec<Statement<'a>>> {
        let mut statements = Vec::new();
        while !self.at_closer() {
            if self.eat("decl") {
                let names = self.list(Self::name)?;
                self.locals.extend(names);
                self.expect(";")?;
                continue;
            }
            statements.push(self.nested(Self::statement)?);
            let ended_in_closer = CLOSERS.contains(&self.tokens[self.at - 1].text);
            if !self.eat(";") && !self.at_closer() && !ended_in_closer {
                return Err(self.expected("`;`"));
            }
        }
        Ok(statements)
    }

    fn at_closer(&self) -> bool {
        CLOSERS.contains(&self.peek(0).text) || self.peek(0).kind == Kind::End
    }

    fn statement(&mut self) -> Parsed<Statement<'a>> {
        let mut labels = Vec::new();
        while self.peek(1).text == ":" {
            let label = self.name()?;
            self.expect(":")?;
            labels.push(label);
            if label.text.starts_with("ASYNC_") {
                return Ok(Statement { labels, offset: label.offset, form: self.new_thread()? });
            }
        }
        Ok(Statement { labels, offset: self.peek(0).offset, form: self.form()? })
    }

    fn new_thread(&mut self) -> Parsed<Form<'a>> {
        Ok(Form::StartThread(Box::new(self.nested(Self::statement)?)))
    }

    fn form(&mut self) -> Parsed<Form<'a>> {
        if self.at_name() {
            return self.assignment_or_call();
        }
        let keyword = self.peek(0);
        self.at += 1;
        Ok(match keyword.text {
            "skip" => Form::Skip,
            "end_thread" => Form::EndThread,
            "atomic_begin" => Form::AtomicBegin,
            "atomic_end" => Form::AtomicEnd,
            "assume" => Form::Assume(self.formula()?),
            "assert" => Form::Assert(self.formula()?),
            "enforce" => Form::Enforce(self.formula()?),
            "dead" => Form::Dead(self.list(Self::name)?),
            "goto" => Form::Goto(self.list(Self::name)?),
            "start_thread" => self.new_thread()?,
            "return" if self.peek(0).text == ";" || self.at_closer() => Form::Return(Vec::new()),
            "return" => Form::Return(self.list(Self::formula)?),
            "if" => self.conditional()?,
            "while" => {
                let arm = self.arm("do")?;
                self.expect("od")?;
                Form::While(arm)
            }
            _ => {
                self.at -= 1;
                return Err(self.expected("a statement"));
            }
        })
    }

    fn conditional(&mut self) -> Parsed<Form<'a>> {
        let mut arms = vec![self.arm("then")?];
        while self.eat("elsif") {
            arms.push(self.arm("then")?);
        }
        let otherwise = if self.eat("else") { self.statements()? } else { Vec::new() };
        self.expect("fi")?;
        Ok(Form::If { arms, otherwise })
    }

    fn arm(&mut self, opener: &str) -> Parsed<Arm<'a>> {
        let offset = self.peek(0).offset;
        let test = self.formula()?;
        self.expect(opener)?;
        Ok(Arm { offset, test, body: self.statements()? })
    }

    fn assignment_or_call(&mut self) -> Parsed<Form<'a>> {
        let mut targets = Vec::new();
        if !self.at_call() {
            targets = self.list(Self::name)?;
            self.expect(":=")?;
        }
        if self.at_call() {
            let function = self.name()?;
            return Ok(Form::Call { targets, function, arguments: self.bracketed(Self::formula)? });
        }
        let values = self.list(Self::formula)?;
        let constraint = if self.eat("constrain") { Some(self.formula()?) } else { None };
        Ok(Form::Assign(Assignment { targets, values, constraint }))
    }

    fn at_call(&self) -> bool {
        self.at_name() && self.peek(1).text == "("
    }

    /// The loosest operators group to the right.
    fn formula(&mut self) -> Parsed<Formula<'a>> {
        let left = self.chain(0)?;
        let operator = self.peek(0).text;
        if !["=", "==", "!=", "=>", "->"].contains(&operator) {
            return Ok(left);
        }
        self.at += 1;
        let right = self.nested(Self::formula)?;
        Ok(match operator {
            "!=" => Formula::Chain(Connective::Xor, vec![left, right]),
            "=" | "==" => Formula::Chain(Connective::Xor, vec![left, right]).negated(),
            _ => Formula::Chain(Connective::Or, vec![left.negated(), right]),
        })
    }

    fn chain(&mut self, level: usize) -> Parsed<Formula<'a>> {
        let Some(&(connective, spellings)) = CHAINS.get(level) else { return self.operand() };
        let mut operands = vec![self.chain(level + 1)?];
        while spellings.contains(&self.peek(0).text) {
            self.at += 1;
            operands.push(self.chain(level + 1)?);
        }
        Ok(match <[Formula; 1]>::try_from(operands) {
            Ok([only]) => only,
            Err(several) => Formula::Chain(connective, several),
        })
    }

    fn operand(&mut self) -> Parsed<Formula<'a>> {
        if self.at_name() {
            return Ok(Formula::Variable(self.name()?));
        }
        let token = self.peek(0);
        self.at += 1;
        Ok(match token.text {
            "0" | "F" => Formula::Constant(false),
            "1" | "T" => Formula::Constant(true),
            "*" => Formula::Either,
            "'" => Formula::Next(self.name()?),
            "!" | "~" => self.nested(Self::operand)?.negated(),
            "schoose" => self.schoose()?,
            "(" => {
                let inner = self.nested(Self::formula)?;
                self.expect(")")?;
                inner
            }
            _ => {
                self.at -= 1;
                return Err(self.expected("a variable, `T`, `F`, `*` or `(`"));
            }
        })
    }

    /// `schoose[p, n]` is `p | !n & *`.
    fn schoose(&mut self) -> Parsed<Formula<'a>> {
        self.expect("[")?;
        let positive = self.nested(Self::formula)?;
        self.expect(",")?;
        let negative = self.nested(Self::formula)?;
        self.expect("]")?;
        let open = Formula::Chain(Connective::And, vec![negative.negated(), Formula::Either]);
        Ok(Formula::Chain(Connective::Or, vec![positive, open]))
    }

    /// Reads something that can hold more of its kind. The limit keeps the stack from overflowing.
    fn nested<T>(&mut self, read: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == size_limits::NESTING {
            let message = format!("this is nested more than {} deep", size_limits::NESTING);
            return Err(self.source.error_at(self.peek(0).offset, message));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// One or more items, with commas between them.
    fn list<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items in round brackets.
    fn bracketed<T>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        self.expect("(")?;
        let items = if self.peek(0).text == ")" { Vec::new() } else { self.list(item)? };
        self.expect(")")?;
        Ok(items)
    }

    fn at_name(&self) -> bool {
        let token = self.peek(0);
        token.kind == Kind::Word
            && !token.text.starts_with(|c: char| c.is_ascii_digit())
            && !KEYWORDS.contains(&token.text)
    }

    fn name(&mut self) -> Parsed<Name<'a>> {
        if !self.at_name() {
            return Err(self.expected("a name"));
        }
        let Token { text, offset, .. } = self.peek(0);
        self.at += 1;
        Ok(Name { text, offset })
    }

    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens[(self.at + ahead).min(self.tokens.len() - 1)]
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0).text == text;
        self.at += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn expected(&self, what: &str) -> InputError {
        let token = self.peek(0);
        let message = match token.kind {
            Kind::End => format!("expected {what}, but nothing follows"),
            _ => format!("expected {what}, found `{}`", crate::text::excerpt(token.text, 30)),
        };
        self.source.error_at(token.offset, message)
    }
}
