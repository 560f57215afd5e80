//! What lies between C and guarded commands: a graph for each function, over registers and memory.
//!
//! Types, scopes and the order of evaluation are gone, but calls and addresses are still there. A
//! *register* is a scalar local whose address is never taken, or a temporary. Everything else is an
//! *object*, which only `Load` and `Store` reach. Expressions read registers alone.

use std::sync::Arc;

use super::shape::{Scalar, Shape};
use crate::program::{
    Expr, Gap, IntType, Node, Position, Role, Stop, Undefined, Value, Variable, VariableId,
};

/// An index into [`Function::registers`].
pub type Register = VariableId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionId(pub usize);

#[derive(Clone, Debug)]
pub struct Module {
    pub functions: Vec<Function>,
    pub objects: Vec<Object>,
    /// What the first thread runs.
    pub start: FunctionId,
    pub pointer: IntType,
}

#[derive(Clone, Debug, Default)]
pub struct Function {
    pub name: String,
    pub registers: Vec<Variable>,
    pub parameters: Vec<Register>,
    pub result: Option<Register>,
    /// Those of which each call has its own.
    pub objects: Vec<ObjectId>,
    pub nodes: u32,
    pub steps: Vec<Step>,
    /// Of its name. Those of the library and of the system's headers have none.
    pub position: Option<Position>,
}

impl Function {
    pub const ENTRY: Node = Node(0);
    pub const EXIT: Node = Node(1);
}

#[derive(Clone, Debug)]
pub struct Step {
    pub from: Node,
    pub to: Node,
    pub op: Op,
    pub position: Position,
}

#[derive(Clone, Debug)]
pub struct Object {
    pub name: String,
    pub storage: Storage,
    /// That of an allocation is found later, from how it is used.
    pub shape: Arc<Shape>,
    /// What it holds at the start. The rest of a static object is 0.
    pub contents: Vec<Content>,
    /// If set, it replaces `Data` as the role of the cells.
    pub role: Option<Role>,
    /// Why its contents are not known from the start.
    pub unknown: Option<String>,
    /// Whether code in another file could name it.
    pub is_exposed: bool,
    pub is_const: bool,
}

impl Object {
    pub fn new(name: impl Into<String>, storage: Storage, shape: Arc<Shape>) -> Self {
        let (name, contents) = (name.into(), Vec::new());
        let (is_exposed, is_const) = (false, false);
        Self { name, storage, shape, contents, role: None, unknown: None, is_exposed, is_const }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    Static,
    /// A string literal: static, and never written.
    Literal,
    ThreadLocal,
    /// A local of a function.
    Frame,
    /// All that one call of an allocator ever returns.
    Heap {
        zeroed: bool,
    },
    /// Likewise for the library's records of threads, whose addresses are the ids.
    Thread,
    Function(FunctionId),
}

/// An initial value: `value`, plus the address of `object` if there is one.
#[derive(Clone, Debug)]
pub struct Content {
    pub offset: u64,
    pub scalar: Scalar,
    pub object: Option<ObjectId>,
    pub value: Value,
}

/// `base + offset + index * stride + …`, kept apart so that `a[i]` can become cell `i` of `a`.
#[derive(Clone, Debug)]
pub struct Address {
    pub base: Base,
    pub offset: Value,
    pub indices: Vec<Index>,
}

#[derive(Clone, Debug)]
pub enum Base {
    Object(ObjectId),
    Pointer(Expr),
}

#[derive(Clone, Debug)]
pub struct Index {
    pub value: Expr,
    pub stride: Value,
    /// If set, a `Require` has made sure that the value is from 0 to this.
    pub greatest: Option<Value>,
}

impl Address {
    pub fn of(object: ObjectId) -> Self {
        Self { base: Base::Object(object), offset: 0, indices: Vec::new() }
    }

    pub fn at(pointer: Expr) -> Self {
        Self { base: Base::Pointer(pointer), offset: 0, indices: Vec::new() }
    }

    pub fn plus(mut self, bytes: u64) -> Self {
        self.offset += Value::from(bytes);
        self
    }

    pub fn indexed(mut self, index: Index) -> Self {
        match index.value.as_constant() {
            Some(value) => self.offset += value * index.stride,
            None => self.indices.push(index),
        }
        self
    }

    fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        let mut exprs: Vec<_> = self.indices.iter_mut().map(|index| &mut index.value).collect();
        if let Base::Pointer(pointer) = &mut self.base {
            exprs.push(pointer);
        }
        exprs
    }
}

#[derive(Clone, Debug)]
pub struct Access {
    pub address: Address,
    pub scalar: Scalar,
}

/// A value with the type that its sender gave it, which its receiver may not share.
#[derive(Clone, Debug)]
pub struct Argument {
    pub value: Expr,
    pub ty: IntType,
}

#[derive(Clone, Debug)]
pub enum Callee {
    Direct(FunctionId),
    Pointer(Expr),
    /// A function that is made once it is known what its arguments point to.
    Bulk(Bulk),
}

/// What `memset`, `memcpy` and `memmove` do. Each takes their three arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bulk {
    Fill,
    Copy,
    Move,
}

/// The memory that a function without a body may read or write.
#[derive(Clone, Debug)]
pub enum Reach {
    /// The members and arrays that overlap so many bytes from a pointer. The first cell is certain.
    Bytes(Expr, u64),
    /// All that can be reached from a pointer, but for its own target if that is `const`.
    From { pointer: Expr, is_const: bool },
    /// All that can be reached from the objects that other files can name.
    Exposed,
}

#[derive(Clone, Debug)]
pub enum Op {
    Skip,
    Assume(Expr),
    Require(Expr, Undefined),
    Assign(Register, Expr),
    Havoc {
        target: Register,
        least: Value,
        greatest: Value,
    },
    Unknown(Register, Gap),
    AddressOf(Register, Address),
    Load(Register, Access),
    Store(Access, Expr),
    /// Waits until the cell is 0, and in the same step sets it to 1.
    Take(Access),
    /// A frame object starts its life, holding zeroes or any values.
    Declare {
        object: ObjectId,
        zeroed: bool,
    },
    Allocate {
        target: Register,
        object: ObjectId,
        size: Expr,
    },
    Free(Expr),
    /// The size of the allocation that a pointer points to.
    SizeOf(Register, Expr),
    /// Does nothing, but tells what an allocation is used as.
    Cast(Expr, Arc<Shape>),
    /// From now on, what this memory holds is not known. The text says why.
    Clobber(Reach, String),
    /// Reads this memory to no effect, so it bears only on races.
    Inspect(Reach, String),
    Call {
        callee: Callee,
        arguments: Vec<Argument>,
        result: Option<Register>,
    },
    /// Starts a thread in `runner`, whose first parameter is the function `start`.
    Spawn {
        runner: FunctionId,
        start: Expr,
        arguments: Vec<Argument>,
    },
    /// Starts a thread at this node, with a copy of the registers.
    Fork(Node),
    /// What a `Spawn` becomes once its function is known.
    Launch {
        entry: Node,
        name: String,
        arguments: Vec<(Register, Expr)>,
    },
    /// These nest.
    AtomicBegin,
    AtomicEnd,
    Stop(Stop),
}

impl Op {
    /// The register that it writes.
    pub fn target_mut(&mut self) -> Option<&mut Register> {
        match self {
            Self::Assign(target, _)
            | Self::Havoc { target, .. }
            | Self::Unknown(target, _)
            | Self::AddressOf(target, _)
            | Self::Load(target, _)
            | Self::SizeOf(target, _)
            | Self::Allocate { target, .. } => Some(target),
            Self::Call { result, .. } => result.as_mut(),
            _ => None,
        }
    }

    /// The object that it names.
    pub fn object_mut(&mut self) -> Option<&mut ObjectId> {
        let address = match self {
            Self::Declare { object, .. } | Self::Allocate { object, .. } => return Some(object),
            Self::AddressOf(_, address) => address,
            Self::Load(_, access) | Self::Store(access, _) | Self::Take(access) => {
                &mut access.address
            }
            _ => return None,
        };
        match &mut address.base {
            Base::Object(object) => Some(object),
            Base::Pointer(_) => None,
        }
    }

    /// The expressions that it evaluates.
    pub fn exprs_mut(&mut self) -> Vec<&mut Expr> {
        fn values(arguments: &mut [Argument]) -> impl Iterator<Item = &mut Expr> {
            arguments.iter_mut().map(|argument| &mut argument.value)
        }
        match self {
            Self::Assume(expr)
            | Self::Require(expr, _)
            | Self::Assign(_, expr)
            | Self::Allocate { size: expr, .. }
            | Self::Free(expr)
            | Self::SizeOf(_, expr)
            | Self::Cast(expr, _)
            | Self::Clobber(Reach::Bytes(expr, _) | Reach::From { pointer: expr, .. }, _)
            | Self::Inspect(Reach::Bytes(expr, _) | Reach::From { pointer: expr, .. }, _) => {
                vec![expr]
            }
            Self::AddressOf(_, address) => address.exprs_mut(),
            Self::Load(_, access) | Self::Take(access) => access.address.exprs_mut(),
            Self::Store(access, value) => {
                access.address.exprs_mut().into_iter().chain([value]).collect()
            }
            Self::Call { callee: Callee::Direct(_) | Callee::Bulk(_), arguments, .. } => {
                values(arguments).collect()
            }
            Self::Call { callee: Callee::Pointer(function), arguments, .. }
            | Self::Spawn { start: function, arguments, .. } => {
                values(arguments).chain([function]).collect()
            }
            Self::Launch { arguments, .. } => {
                arguments.iter_mut().map(|(_, value)| value).collect()
            }
            Self::Skip
            | Self::Havoc { .. }
            | Self::Unknown(..)
            | Self::Declare { .. }
            | Self::Clobber(Reach::Exposed, _)
            | Self::Inspect(Reach::Exposed, _)
            | Self::Fork(_)
            | Self::AtomicBegin
            | Self::AtomicEnd
            | Self::Stop(_) => Vec::new(),
        }
    }

    pub fn not_modelled(construct: impl Into<String>) -> Self {
        Self::Stop(Stop::NotModelled(Gap::new(construct)))
    }

    pub fn any_value(target: Register, ty: IntType) -> Self {
        Self::Havoc { target, least: ty.least(), greatest: ty.greatest() }
    }
}
