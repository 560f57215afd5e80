//! From syntax trees to the functions and objects of [`ir`](super::ir).
//!
//! First every file's declarations are read and linked. Then only what the start refers to, directly
//! or not, is lowered, so the rest need merely parse. A construct that is not modelled becomes a stop
//! in place of the expression or declaration that holds it.

mod arithmetic;
mod assembly;
mod atomics;
mod body;
mod calls;
mod cells;
mod constants;
mod convert;
mod declarations;
mod expressions;
mod functions;
mod globals;
mod initialisers;
mod intrinsics;
mod memory;
mod records;
mod specifiers;
mod statements;
mod strings;
mod system;
mod unknown;
mod variadic;

use std::collections::BTreeSet;

use lang_c::span::Span;
use rustc_hash::FxHashMap;

pub use self::atomics::WEAK_ORDER;
use self::body::Body;
pub use self::cells::bulk_function;
use self::globals::{Global, GlobalId};
use self::memory::Lvalue;
use super::Options;
use super::ir::{Function, FunctionId, Module, Object, ObjectId};
use super::parse::Unit;
use super::types::{Type, Types};
use crate::program::{Position, Value, Warning};

/// The index of the library among the units.
const LIBRARY: usize = 0;

pub struct Lowered {
    pub module: Module,
    pub warnings: Vec<Warning>,
    pub assumptions: Vec<&'static str>,
}

#[derive(Clone, Debug)]
pub enum Problem {
    /// The program is not C, for this reason.
    Invalid { position: Option<Position>, message: String },
    /// The construct is not modelled.
    Unsupported(String),
}

impl From<String> for Problem {
    fn from(construct: String) -> Self {
        Self::Unsupported(construct)
    }
}

type Result<T> = std::result::Result<T, Problem>;

fn unsupported<T>(construct: impl Into<String>) -> Result<T> {
    Err(Problem::Unsupported(construct.into()))
}

/// Lowers `units`, the first of which is the library.
pub fn lower(units: &[Unit], options: &Options) -> Result<Lowered> {
    let mut lowerer = Lowerer::new(units, options);
    for unit in 0..units.len() {
        lowerer.declare_unit(unit)?;
    }
    let start = lowerer.start_function(&options.entries)?;
    while let Some(global) = lowerer.pending.pop() {
        lowerer.define(global)?;
    }
    let Lowerer { functions, objects, types, warnings, assumptions, .. } = lowerer;
    let module = Module { functions, objects, start, pointer: types.address() };
    Ok(Lowered { module, warnings, assumptions: assumptions.into_iter().collect() })
}

/// What an identifier stands for.
#[derive(Clone)]
enum Symbol {
    Type(Type),
    Constant(Value, Type),
    /// With the type that this scope declares it to have.
    Global(GlobalId, Type),
    Local(Lvalue),
    /// Its declaration holds this construct, which is not modelled.
    Unsupported(String),
}

#[derive(Default)]
struct Scope<'a> {
    names: FxHashMap<&'a str, Symbol>,
    tags: FxHashMap<&'a str, Type>,
}

struct Lowerer<'a> {
    units: &'a [Unit],
    types: Types,
    /// The outermost scope of each unit.
    files: Vec<Scope<'a>>,
    globals: Vec<Global<'a>>,
    /// The user's globals that all files share.
    linked: FxHashMap<&'a str, GlobalId>,
    /// The names that some file defines by a construct that is not modelled.
    unsupported_globals: FxHashMap<&'a str, String>,
    /// Globals that are referred to, and not yet lowered.
    pending: Vec<GlobalId>,
    functions: Vec<Function>,
    objects: Vec<Object>,
    warnings: Vec<Warning>,
    assumptions: BTreeSet<&'static str>,
    only_calls_fail: bool,

    /// The unit, the blocks, the function and the offset in the unit that are being lowered.
    unit: usize,
    blocks: Vec<Scope<'a>>,
    body: Body<'a>,
    offset: usize,
}

impl<'a> Lowerer<'a> {
    fn new(units: &'a [Unit], options: &Options) -> Self {
        Self {
            units,
            types: Types::new(options.data_model),
            files: units.iter().map(|_| Scope::default()).collect(),
            globals: Vec::new(),
            linked: FxHashMap::default(),
            unsupported_globals: FxHashMap::default(),
            pending: Vec::new(),
            functions: Vec::new(),
            objects: Vec::new(),
            warnings: Vec::new(),
            assumptions: BTreeSet::new(),
            only_calls_fail: options.only_calls_fail,
            unit: LIBRARY,
            blocks: Vec::new(),
            body: Body::default(),
            offset: 0,
        }
    }

    /// The scopes that are open, innermost first.
    fn scopes(&self) -> impl Iterator<Item = &Scope<'a>> {
        self.blocks.iter().rev().chain([&self.files[self.unit]])
    }

    fn innermost(&mut self) -> &mut Scope<'a> {
        self.blocks.last_mut().unwrap_or(&mut self.files[self.unit])
    }

    fn lookup(&self, name: &str) -> Option<&Symbol> {
        self.scopes().find_map(|scope| scope.names.get(name))
    }

    fn bind(&mut self, name: &'a str, symbol: Symbol) {
        self.innermost().names.insert(name, symbol);
    }

    /// Runs `lower` in a new block, which is closed whatever comes of it.
    fn in_block<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.blocks.push(Scope::default());
        let locals = self.body.locals.len();
        let result = lower(self);
        self.body.locals.truncate(locals);
        self.blocks.pop();
        result
    }

    /// Makes what follows belong to the text at `offset`.
    fn move_to(&mut self, offset: usize) {
        self.offset = offset;
        self.body.position = self.units[self.unit].text.origin(offset).position;
    }

    fn in_system_header(&self) -> bool {
        self.units[self.unit].text.origin(self.offset).is_system
    }

    fn text(&self, span: Span) -> &'a str {
        self.units[self.unit].text.text.get(span.start..span.end).unwrap_or("").trim()
    }

    fn invalid<T>(&self, message: impl Into<String>) -> Result<T> {
        let position = Some(self.body.position).filter(|_| self.unit != LIBRARY);
        Err(Problem::Invalid { position, message: message.into() })
    }

    fn warn(&mut self, message: impl Into<String>) {
        self.warnings.push(Warning { position: self.body.position, message: message.into() });
    }

    fn add_object(&mut self, object: Object) -> ObjectId {
        self.objects.push(object);
        ObjectId(self.objects.len() - 1)
    }

    fn add_function(&mut self, function: Function) -> FunctionId {
        self.functions.push(function);
        FunctionId(self.functions.len() - 1)
    }
}
