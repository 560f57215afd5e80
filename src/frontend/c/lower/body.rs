//! The graph of the function that is being lowered.

use rustc_hash::{FxHashMap, FxHashSet};

use super::super::ir::{Function, ObjectId, Op, Register, Step};
use super::super::types::Type;
use super::memory::Lvalue;
use crate::program::{
    Expr, IntType, Node, Operator, Position, Role, Scope, Undefined, Value, Variable, VariableId,
};

/// Parts in an expression, beyond which its value goes to a temporary. Checks for overflow repeat
/// their operands, so without this a long sum would take quadratic room.
const LARGEST_EXPRESSION: usize = 24;

pub struct Body<'a> {
    pub function: Function,
    /// Where the next step starts, and the position that it gets.
    pub at: Node,
    pub position: Position,
    /// The names that follow a `&` somewhere in the function.
    pub addressed: FxHashSet<&'a str>,
    /// The locals that are in scope.
    pub locals: Vec<Local>,
    pub labels: FxHashMap<&'a str, Vec<Jump>>,
    pub gotos: Vec<Goto<'a>>,
    pub on_break: Option<Node>,
    pub on_continue: Option<Node>,
    pub switch: Option<Switch>,
    /// Where `return` puts its value, and where it goes.
    pub result: Option<Lvalue>,
    pub on_return: Node,
    /// In a function with `...`, the address of the further arguments.
    pub further_arguments: Option<Expr>,
    /// Whether this is within a statement that runs as a thread of its own.
    pub is_forked: bool,
    /// Whether this is within the initialiser of a static object.
    pub is_static: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Local {
    Register(Register),
    Object(ObjectId),
}

/// One end of a jump, with the locals that are in scope there.
#[derive(Clone)]
pub struct Jump {
    pub node: Node,
    pub locals: Vec<Local>,
}

pub struct Goto<'a> {
    pub label: &'a str,
    pub from: Jump,
    pub offset: usize,
}

pub struct Switch {
    pub value: Expr,
    pub ty: Type,
    pub offset: usize,
    /// Where the next case is tested.
    pub undecided: Jump,
    pub default: Option<Jump>,
}

/// How far lowering had got, so that what came after can be taken back.
pub struct Mark {
    at: Node,
    steps: usize,
    gotos: usize,
    nodes: u32,
}

impl Default for Body<'_> {
    fn default() -> Self {
        Self {
            function: Function { nodes: 2, ..Function::default() },
            at: Function::ENTRY,
            position: Position::default(),
            addressed: FxHashSet::default(),
            locals: Vec::new(),
            labels: FxHashMap::default(),
            gotos: Vec::new(),
            on_break: None,
            on_continue: None,
            switch: None,
            result: None,
            on_return: Function::EXIT,
            further_arguments: None,
            is_forked: false,
            is_static: false,
        }
    }
}

impl Body<'_> {
    pub fn node(&mut self) -> Node {
        self.function.nodes += 1;
        Node(self.function.nodes - 1)
    }

    /// Adds a step from here to `to`, and stays here.
    pub fn link(&mut self, op: Op, to: Node) {
        self.function.steps.push(Step { from: self.at, to, op, position: self.position });
    }

    pub fn emit(&mut self, op: Op) {
        let next = self.node();
        self.link(op, next);
        self.at = next;
    }

    /// Goes to `to`. What is emitted next cannot be reached, unless `at` is set first.
    pub fn jump(&mut self, to: Node) {
        self.link(Op::Skip, to);
        self.at = self.node();
    }

    /// Goes to `to`, and carries on from there.
    pub fn enter(&mut self, to: Node) {
        self.link(Op::Skip, to);
        self.at = to;
    }

    pub fn branch(&mut self, condition: Expr, then: Node, otherwise: Node) {
        self.link(Op::Assume(condition.clone().negated()), otherwise);
        self.link(Op::Assume(condition), then);
        self.at = self.node();
    }

    /// Carries on where `condition` holds, and gives the node for where it does not.
    pub fn only_if(&mut self, condition: Expr) -> Node {
        let (then, otherwise) = (self.node(), self.node());
        self.branch(condition, then, otherwise);
        self.at = then;
        otherwise
    }

    /// Stops at `construct`, which is not modelled, unless `condition` holds.
    pub fn modelled_only_if(&mut self, condition: Expr, construct: impl Into<String>) {
        let otherwise = self.only_if(condition);
        let then = std::mem::replace(&mut self.at, otherwise);
        self.emit(Op::not_modelled(construct));
        self.at = then;
    }

    pub fn require(&mut self, condition: Expr, kind: Undefined) {
        if condition != Expr::TRUE {
            self.emit(Op::Require(condition, kind));
        }
    }

    pub fn here(&self) -> Jump {
        Jump { node: self.at, locals: self.locals.clone() }
    }

    pub fn register(&mut self, name: &str, ty: IntType, role: Role) -> Register {
        self.function.registers.push(Variable::scalar(name, ty, Scope::Local, role));
        VariableId(self.function.registers.len() as u32 - 1)
    }

    pub fn temporary(&mut self, ty: IntType) -> Register {
        self.register("tmp", ty, Role::Internal)
    }

    /// The function's next argument.
    pub fn parameter(&mut self, ty: IntType) -> Expr {
        let register = self.temporary(ty);
        self.function.parameters.push(register);
        Expr::variable(register)
    }

    pub fn type_of(&self, register: Register) -> IntType {
        self.function.registers[register.index()].ty
    }

    /// An expression that keeps the present value of `value`, whatever is assigned later.
    pub fn capture(&mut self, value: Expr, ty: IntType) -> Expr {
        if value.as_constant().is_some() {
            return value;
        }
        let temporary = self.temporary(ty);
        self.emit(Op::Assign(temporary, value));
        Expr::variable(temporary)
    }

    pub fn kept_small(&mut self, value: Expr, ty: IntType) -> Expr {
        let mut parts = 0;
        value.walk(&mut |_| parts += 1);
        if parts > LARGEST_EXPRESSION { self.capture(value, ty) } else { value }
    }

    /// The condition that `value` is from `least` to `greatest`, less what its form shows.
    pub fn within(&self, value: &Expr, least: Value, greatest: Value) -> Expr {
        let range = self.range(value);
        let at_most = |low, high| Expr::binary(Operator::LessOrEqual, low, high);
        let mut condition = Expr::TRUE;
        if range.least < least {
            condition = at_most(Expr::Constant(least), value.clone());
        }
        if range.greatest > greatest {
            condition = condition.and(at_most(value.clone(), Expr::Constant(greatest)));
        }
        condition
    }

    pub fn fits(&self, value: &Expr, ty: IntType) -> Expr {
        self.within(value, ty.least(), ty.greatest())
    }

    /// Bounds on `value` that follow from its form and the types of its registers.
    fn range(&self, value: &Expr) -> Range {
        let of_type = |ty: IntType| Range { least: ty.least(), greatest: ty.greatest() };
        match value {
            Expr::Constant(value) => Range::around([*value]),
            Expr::Read(place) => of_type(self.type_of(place.variable)),
            Expr::Wrap(ty, ..) => of_type(*ty),
            _ if value.is_truth() => of_type(IntType::BOOL),
            Expr::Binary(operator, left, right) => {
                self.range(left).combined(*operator, self.range(right))
            }
            Expr::If(_, then, otherwise) => {
                let (then, otherwise) = (self.range(then), self.range(otherwise));
                Range::around([then.least, then.greatest, otherwise.least, otherwise.greatest])
            }
            _ => Range::ALL,
        }
    }

    pub fn mark(&self) -> Mark {
        let Function { steps, nodes, .. } = &self.function;
        Mark { at: self.at, steps: steps.len(), gotos: self.gotos.len(), nodes: *nodes }
    }

    pub fn has_emitted_since(&self, mark: &Mark) -> bool {
        self.function.steps.len() > mark.steps
    }

    pub fn take_back(&mut self, mark: &Mark) {
        self.at = mark.at;
        self.function.steps.truncate(mark.steps);
        self.gotos.truncate(mark.gotos);
        for places in self.labels.values_mut() {
            places.retain(|place| place.node.0 < mark.nodes);
        }
    }

    /// An expression that is given up halfway can leave a branch that leads nowhere. A thread must
    /// not seem to wait there for ever.
    fn close_loose_ends(&mut self) {
        let mut has_way_on = vec![false; self.function.nodes as usize];
        has_way_on[Function::EXIT.index()] = true;
        self.function.steps.iter().for_each(|step| has_way_on[step.from.index()] = true);
        for index in 0..self.function.steps.len() {
            let Step { to, ref op, position, .. } = self.function.steps[index];
            if !matches!(op, Op::Stop(_)) && !std::mem::replace(&mut has_way_on[to.index()], true) {
                (self.at, self.position) = (to, position);
                self.emit(Op::not_modelled("a part of this expression"));
            }
        }
    }

    /// The function, without the arbitrary values that nothing reads. Most stand for locals that are
    /// assigned before their use, and they would blur what the locals can point to.
    pub fn finish(mut self) -> Function {
        self.close_loose_ends();
        let mut uses = Uses::of(&mut self.function);
        for step in &mut self.function.steps {
            if let Op::Havoc { target, .. } | Op::Unknown(target, _) = step.op
                && !uses.is_live(target, step.to)
            {
                step.op = Op::Skip;
            }
        }
        self.function
    }
}

#[derive(Clone, Copy)]
struct Range {
    least: Value,
    greatest: Value,
}

impl Range {
    const ALL: Self = Self { least: Value::MIN, greatest: Value::MAX };

    fn around<const N: usize>(values: [Value; N]) -> Self {
        let least = values.into_iter().fold(Value::MAX, Value::min);
        Self { least, greatest: values.into_iter().fold(Value::MIN, Value::max) }
    }

    fn combined(self, operator: Operator, other: Self) -> Self {
        let corners = |apply: fn(Value, Value) -> Value| {
            let ([a, b], [c, d]) = ([self.least, self.greatest], [other.least, other.greatest]);
            Self::around([apply(a, c), apply(a, d), apply(b, c), apply(b, d)])
        };
        let towards_zero = Self::around([self.least, self.greatest, 0]);
        match operator {
            Operator::Add => corners(Value::saturating_add),
            Operator::Subtract => corners(Value::saturating_sub),
            Operator::Multiply => corners(Value::saturating_mul),
            Operator::ShiftRight => towards_zero,
            Operator::Divide if other.least >= 0 => towards_zero,
            Operator::Remainder if other.least > 0 => Self {
                least: towards_zero.least.max(1 - other.greatest),
                greatest: towards_zero.greatest.min(other.greatest - 1),
            },
            Operator::Remainder => towards_zero,
            Operator::BitAnd if other.least >= 0 => Self::around([0, other.greatest]),
            _ => Self::ALL,
        }
    }
}

/// What the steps of a function read and write, by the node that they leave.
struct Uses {
    steps: Vec<Vec<Use>>,
    result: Option<Register>,
    /// For each node, the last search that came to it.
    visited: Vec<usize>,
    searches: usize,
}

struct Use {
    reads: Vec<Register>,
    writes: Option<Register>,
    next: Vec<Node>,
}

impl Uses {
    fn of(function: &mut Function) -> Self {
        let mut steps: Vec<Vec<Use>> = (0..function.nodes).map(|_| Vec::new()).collect();
        for step in &mut function.steps {
            let mut reads = Vec::new();
            for expr in step.op.exprs_mut() {
                expr.walk(&mut |part| {
                    if let Expr::Read(place) = part {
                        reads.push(place.variable);
                    }
                });
            }
            let next = match step.op {
                Op::Fork(child) => vec![step.to, child],
                _ => vec![step.to],
            };
            steps[step.from.index()].push(Use {
                reads,
                writes: step.op.target_mut().copied(),
                next,
            });
        }
        Self { visited: vec![0; steps.len()], steps, result: function.result, searches: 0 }
    }

    /// Whether some path from `start` reads `register` before it writes it.
    fn is_live(&mut self, register: Register, start: Node) -> bool {
        self.searches += 1;
        let mut open = vec![start];
        while let Some(node) = open.pop() {
            if std::mem::replace(&mut self.visited[node.index()], self.searches) == self.searches {
                continue;
            }
            let steps = &self.steps[node.index()];
            let is_returned = node == Function::EXIT && self.result == Some(register);
            if is_returned || steps.iter().any(|step| step.reads.contains(&register)) {
                return true;
            }
            let keeping = steps.iter().filter(|step| step.writes != Some(register));
            open.extend(keeping.flat_map(|step| &step.next));
        }
        false
    }
}
