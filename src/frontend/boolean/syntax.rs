//! The syntax tree of a Boolean program. Names are not yet looked up.

/// A name, and where it stands in the source, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Name<'a> {
    pub text: &'a str,
    pub offset: usize,
}

#[derive(Debug, Default)]
pub struct File<'a> {
    pub shared: Vec<Name<'a>>,
    pub functions: Vec<Function<'a>>,
}

#[derive(Debug)]
pub struct Function<'a> {
    pub name: Name<'a>,
    /// How many values it returns.
    pub results: usize,
    pub parameters: Vec<Name<'a>>,
    /// Wherever in the body they are declared.
    pub locals: Vec<Name<'a>>,
    pub body: Vec<Statement<'a>>,
    /// Where its `end` stands.
    pub end: usize,
}

#[derive(Debug)]
pub struct Statement<'a> {
    pub labels: Vec<Name<'a>>,
    pub offset: usize,
    pub form: Form<'a>,
}

#[derive(Debug)]
pub enum Form<'a> {
    Skip,
    Assign(Assignment<'a>),
    /// A target named `_` drops its result.
    Call {
        targets: Vec<Name<'a>>,
        function: Name<'a>,
        arguments: Vec<Formula<'a>>,
    },
    Assume(Formula<'a>),
    Assert(Formula<'a>),
    Enforce(Formula<'a>),
    Dead(Vec<Name<'a>>),
    Goto(Vec<Name<'a>>),
    /// The `if` and each `elsif`, and then what follows `else`.
    If {
        arms: Vec<Arm<'a>>,
        otherwise: Vec<Statement<'a>>,
    },
    While(Arm<'a>),
    Return(Vec<Formula<'a>>),
    /// A new thread runs the statement, and ends if it gets to the end of it.
    StartThread(Box<Statement<'a>>),
    EndThread,
    AtomicBegin,
    AtomicEnd,
}

#[derive(Debug)]
pub struct Assignment<'a> {
    pub targets: Vec<Name<'a>>,
    pub values: Vec<Formula<'a>>,
    pub constraint: Option<Formula<'a>>,
}

/// A test, and what is done if it holds.
#[derive(Debug)]
pub struct Arm<'a> {
    pub offset: usize,
    pub test: Formula<'a>,
    pub body: Vec<Statement<'a>>,
}

#[derive(Clone, Debug)]
pub enum Formula<'a> {
    Constant(bool),
    /// `*`.
    Either,
    Variable(Name<'a>),
    /// `'x`.
    Next(Name<'a>),
    Not(Box<Self>),
    /// Two or more operands. A list keeps long chains from making deep trees.
    Chain(Connective, Vec<Self>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Connective {
    And,
    Or,
    Xor,
}

impl Formula<'_> {
    pub fn negated(self) -> Self {
        Self::Not(Box::new(self))
    }
}
