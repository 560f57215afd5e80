//! One graph for the whole program, into which a function is copied for each call that can run.
//!
//! A call stays in the graph as a marker, and the copies are added beside it as the analysis finds
//! what it can call. All threads that start in one function share one copy of it.

use rustc_hash::FxHashMap;

use super::super::Bounds;
use super::super::ir::{
    Address, Argument, Callee, Function, FunctionId, Module, Object, ObjectId, Op, Register, Step,
    Storage,
};
use crate::program::{
    Bound, Expr, Gap, IntType, Node, Position, Role, Scope, Stop, Variable, VariableId, Wrapping,
};

/// Steps in the graph. Each level of calls can double it, and no search gets through this many.
const MOST_STEPS: usize = 1_000_000;

pub struct Graph<'m> {
    pub module: &'m Module,
    pub registers: Vec<Variable>,
    /// The module's, and then those of the copies.
    pub objects: Vec<Object>,
    pub steps: Vec<Step>,
    /// For each node, the steps that leave it.
    pub outgoing: Vec<Vec<usize>>,
    pub entry: Node,
    /// For each object of a copy, the node where that copy starts.
    pub homes: FxHashMap<ObjectId, Node>,
    copies: Vec<Copy>,
    /// For each step, the copy that it belongs to.
    owners: Vec<usize>,
    /// The copies of the library's runners, by the runner and the function that it starts.
    threads: FxHashMap<(FunctionId, FunctionId), Ports>,
    recursion: usize,
}

struct Copy {
    /// `None` for a function that no program can call by itself.
    function: Option<FunctionId>,
    caller: Option<usize>,
}

impl Copy {
    /// Of the function that a thread starts in.
    const ROOT: Self = Self { function: None, caller: None };
}

/// How to get into and out of a copy.
#[derive(Clone)]
struct Ports {
    entry: Node,
    exit: Node,
    parameters: Vec<Register>,
    result: Option<Register>,
}

/// Where steps are being added for the call or spawn `step`.
struct Cursor {
    at: Node,
    step: usize,
}

impl<'m> Graph<'m> {
    pub fn new(module: &'m Module, bounds: Bounds) -> Self {
        let mut graph = Self {
            module,
            registers: Vec::new(),
            objects: module.objects.clone(),
            steps: Vec::new(),
            outgoing: Vec::new(),
            entry: Node(0),
            homes: FxHashMap::default(),
            copies: Vec::new(),
            owners: Vec::new(),
            threads: FxHashMap::default(),
            recursion: bounds.recursion.max(1) as usize,
        };
        graph.entry =
            graph.copy(&module.functions[module.start.0], Copy::ROOT, Position::default()).entry;
        graph
    }

    /// Adds what the call or spawn `step` does when it is to `function`, whose address is that of
    /// `object` if the call is through a pointer.
    pub fn expand(&mut self, step: usize, function: FunctionId, object: Option<ObjectId>) {
        let Step { from, to, op, .. } = self.steps[step].clone();
        let mut cursor = Cursor { at: from, step };
        if let (
            Op::Call { callee: Callee::Pointer(pointer), .. } | Op::Spawn { start: pointer, .. },
            Some(object),
        ) = (&op, object)
        {
            let address = self.address_of(&mut cursor, object);
            self.append(&mut cursor, Op::Assume(pointer.clone().equals(address)));
        }
        match (self.obstacle(step, function), op, object) {
            (Some(gap), ..) => self.append(&mut cursor, Op::Stop(Stop::NotModelled(gap))),
            (None, Op::Call { arguments, result, .. }, _) => {
                let module = self.module;
                self.call(
                    &mut cursor,
                    &module.functions[function.0],
                    Some(function),
                    &arguments,
                    result,
                );
            }
            (None, Op::Spawn { runner, arguments, .. }, Some(object)) => {
                self.launch(&mut cursor, runner, function, object, arguments);
            }
            _ => {}
        }
        self.link(&cursor, Op::Skip, to);
    }

    /// Adds what the call `step` does, as `function` says.
    pub fn expand_with(&mut self, step: usize, function: &Function) {
        if let Step { from, to, op: Op::Call { arguments, .. }, .. } = self.steps[step].clone() {
            let mut cursor = Cursor { at: from, step };
            self.call(&mut cursor, function, None, &arguments, None);
            self.link(&cursor, Op::Skip, to);
        }
    }

    fn obstacle(&self, step: usize, function: FunctionId) -> Option<Gap> {
        let callers =
            std::iter::successors(Some(self.owners[step]), |&copy| self.copies[copy].caller);
        let depth = callers.filter(|&copy| self.copies[copy].function == Some(function)).count();
        if self.steps.len() > MOST_STEPS {
            Some(Gap::new(format!(
                "a program of more than {MOST_STEPS} steps, with its calls inlined"
            )))
        } else if depth >= self.recursion && matches!(self.steps[step].op, Op::Call { .. }) {
            let name = &self.module.functions[function.0].name;
            let construct = format!("recursion of `{name}` beyond depth {depth}");
            Some(Gap { construct, bound: Some(Bound::Recursion) })
        } else {
            None
        }
    }

    fn call(
        &mut self,
        cursor: &mut Cursor,
        function: &Function,
        id: Option<FunctionId>,
        arguments: &[Argument],
        result: Option<Register>,
    ) {
        let copy = Copy { function: id, caller: Some(self.owners[cursor.step]) };
        let ports = self.copy(function, copy, self.steps[cursor.step].position);
        for (index, &parameter) in ports.parameters.iter().enumerate() {
            self.pass(cursor, parameter, arguments.get(index));
        }
        self.link(cursor, Op::Skip, ports.entry);
        cursor.at = ports.exit;
        if let Some(result) = result {
            let returned =
                ports.result.map(|it| Argument { value: Expr::variable(it), ty: self.type_of(it) });
            self.pass(cursor, result, returned.as_ref());
        }
    }

    /// Assigns `argument` to `register`, which gets any value if there is none.
    fn pass(&mut self, cursor: &mut Cursor, register: Register, argument: Option<&Argument>) {
        let ty = self.type_of(register);
        let assignment = argument.map(|argument| Op::Assign(register, converted(argument, ty)));
        self.append(cursor, assignment.unwrap_or(Op::any_value(register, ty)));
    }

    fn launch(
        &mut self,
        cursor: &mut Cursor,
        runner: FunctionId,
        start: FunctionId,
        object: ObjectId,
        mut arguments: Vec<Argument>,
    ) {
        let Function { name, position, .. } = &self.module.functions[start.0];
        if !self.threads.contains_key(&(runner, start)) {
            let position = position.unwrap_or(self.steps[cursor.step].position);
            let ports = self.copy(&self.module.functions[runner.0], Copy::ROOT, position);
            self.threads.insert((runner, start), ports);
        }
        arguments.insert(
            0,
            Argument { value: self.address_of(cursor, object), ty: self.module.pointer },
        );
        let ports = &self.threads[&(runner, start)];
        let pair =
            |(&parameter, argument)| (parameter, converted(argument, self.type_of(parameter)));
        let arguments = ports.parameters.iter().zip(&arguments).map(pair).collect();
        self.append(cursor, Op::Launch { entry: ports.entry, name: name.clone(), arguments });
    }

    fn address_of(&mut self, cursor: &mut Cursor, object: ObjectId) -> Expr {
        self.registers.push(Variable::scalar(
            "tmp",
            self.module.pointer,
            Scope::Local,
            Role::Internal,
        ));
        let register = VariableId(self.registers.len() as u32 - 1);
        self.append(cursor, Op::AddressOf(register, Address::of(object)));
        Expr::variable(register)
    }

    pub fn type_of(&self, register: Register) -> IntType {
        self.registers[register.index()].ty
    }

    fn append(&mut self, cursor: &mut Cursor, op: Op) {
        let next = Node(self.outgoing.len() as u32);
        self.outgoing.push(Vec::new());
        self.link(cursor, op, next);
        cursor.at = next;
    }

    fn link(&mut self, cursor: &Cursor, op: Op, to: Node) {
        let step = Step { from: cursor.at, to, op, position: self.steps[cursor.step].position };
        self.add(step, self.owners[cursor.step]);
    }

    fn add(&mut self, step: Step, owner: usize) {
        self.outgoing[step.from.index()].push(self.steps.len());
        self.steps.push(step);
        self.owners.push(owner);
    }

    /// Copies a function with fresh nodes, registers and objects. One of the library's takes on the
    /// position of its `call`.
    fn copy(&mut self, function: &Function, copy: Copy, call: Position) -> Ports {
        let (first_node, first_register) =
            (self.outgoing.len() as u32, self.registers.len() as u32);
        let node = |node: Node| Node(first_node + node.0);
        let register = |register: Register| VariableId(first_register + register.0);
        self.outgoing.resize((first_node + function.nodes) as usize, Vec::new());
        self.registers.extend_from_slice(&function.registers);
        self.copies.push(copy);
        let objects = self.copy_objects(function, node(Function::ENTRY), call);
        for step in &function.steps {
            let mut op = step.op.clone();
            for expr in op.exprs_mut() {
                *expr = expr.substitute(&mut |place| Expr::variable(register(place.variable)));
            }
            if let Some(target) = op.target_mut() {
                *target = register(*target);
            }
            if let Some(object) = op.object_mut() {
                *object = objects.get(object).copied().unwrap_or(*object);
            }
            if let Op::Fork(child) = &mut op {
                *child = node(*child);
            }
            let position = if function.position.is_some() { step.position } else { call };
            self.add(
                Step { from: node(step.from), to: node(step.to), op, position },
                self.copies.len() - 1,
            );
        }
        Ports {
            entry: node(Function::ENTRY),
            exit: node(Function::EXIT),
            parameters: function.parameters.iter().copied().map(register).collect(),
            result: function.result.map(register),
        }
    }

    fn copy_objects(
        &mut self,
        function: &Function,
        home: Node,
        call: Position,
    ) -> FxHashMap<ObjectId, ObjectId> {
        let mut copies = FxHashMap::default();
        for &original in &function.objects {
            let mut object = self.module.objects[original.0].clone();
            if function.position.is_none() && object.storage != Storage::Frame {
                object.name = format!("{}@{}", object.name, call.line);
            }
            copies.insert(original, ObjectId(self.objects.len()));
            self.homes.insert(ObjectId(self.objects.len()), home);
            self.objects.push(object);
        }
        copies
    }
}

fn converted(argument: &Argument, to: IntType) -> Expr {
    let Argument { value, ty } = argument.clone();
    if to.contains(ty.least()) && to.contains(ty.greatest()) {
        value
    } else if to == IntType::BOOL {
        value.truth()
    } else {
        value.wrapped(to, Wrapping::Conversion)
    }
}
