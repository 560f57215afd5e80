//! Which steps can run, and what each register and object can hold: Andersen's analysis, with
//! offsets and constants.
//!
//! It ignores the order of steps, so it holds for every interleaving. The sets only grow, and it
//! ends when no step that can run adds to any. By induction on a run, every value that occurs is
//! then in its set, and every step that is taken is marked.

use std::collections::BTreeMap;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::super::ir::{
    Access, Address, Base, Callee, FunctionId, Index, Object, ObjectId, Op, Reach, Register,
    Storage,
};
use super::super::lower::bulk_function;
use super::super::shape::{Class, Shape};
use super::super::watch::Watch;
use super::inline::Graph;
use super::layouts::bulk_element;
use super::span::Span;
use super::values::{Evaluator, Values};
use crate::program::{Expr, Node, Operator, Value};
use crate::runtime::{Limits, Stop};

/// How often a register's set may grow before its bounds are given up, which ends counting loops.
const GROWTHS: u8 = 4;

#[derive(Default)]
pub struct ObjectFacts {
    /// What is stored at known offsets, and at sets of them.
    at_offsets: BTreeMap<Value, Values>,
    at_spans: Vec<(Span, Values)>,
    /// What cells hold before they are written.
    blank: Values,
    pub reads: Option<Span>,
    pub is_written: bool,
    pub is_addressed: bool,
    /// Whether its address is compared with anything but null.
    pub is_compared: bool,
    pub is_freed: bool,
    /// Whether a load may read what was stored with another width, or at another offset.
    has_pieces: bool,
    pub clobbers: Vec<Clobber>,
    /// Of an allocation: the sizes asked for, and the types that it is used as, earliest first.
    pub sizes: Option<Span>,
    pub casts: Vec<Arc<Shape>>,
}

impl ObjectFacts {
    pub fn is_accessed(&self) -> bool {
        self.reads.is_some() || self.is_written
    }

    /// The objects that it can hold pointers to.
    pub fn pointees(&self) -> impl Iterator<Item = ObjectId> {
        let stored = self.at_offsets.values().chain(self.at_spans.iter().map(|(_, values)| values));
        stored.flat_map(|values| values.targets.keys().copied())
    }

    /// What the cells that start at `offsets` can have been set to.
    pub fn stored(&self, offsets: Span) -> Values {
        let exact = self.at_offsets.range(offsets.least..=offsets.greatest);
        let exact = exact.filter(|(at, _)| offsets.contains(**at)).map(|(_, values)| values);
        let spread =
            self.at_spans.iter().filter(|(at, _)| at.meets(offsets)).map(|(_, values)| values);
        let mut all = Values::default();
        for values in exact.chain(spread) {
            all.join(values, false);
        }
        all
    }

    fn store(&mut self, offsets: Span, values: &Values) -> bool {
        if let Some(offset) = offsets.exact() {
            return self.at_offsets.entry(offset).or_default().join(values, false);
        }
        match self.at_spans.iter_mut().find(|(at, _)| *at == offsets) {
            Some((_, known)) => known.join(values, false),
            None => {
                self.at_spans.push((offsets, values.clone()));
                true
            }
        }
    }
}

/// Bytes that a function without a body may write, and why.
#[derive(Clone, PartialEq)]
pub struct Clobber {
    pub bytes: Span,
    pub why: String,
}

pub struct Analysis<'m> {
    pub graph: Graph<'m>,
    pub registers: Vec<Values>,
    pub objects: Vec<ObjectFacts>,
    /// For each node that can be reached, the entry of the threads that reach it.
    pub thread_of: Vec<Option<Node>>,
    /// The steps that leave those nodes, in the order of their discovery.
    pub steps: Vec<usize>,
    /// Whether `<` may be asked of the addresses of two objects.
    pub orders_objects: bool,
    growths: Vec<u8>,
    /// The calls that have their copies: one for each function, or for a bulk call just one.
    expanded: FxHashSet<(usize, Option<FunctionId>)>,
    has_changed: bool,
}

impl<'m> Analysis<'m> {
    pub fn run(graph: Graph<'m>, limits: &Limits) -> Result<Self, Stop> {
        let entry = graph.entry;
        let mut analysis = Self {
            graph,
            registers: Vec::new(),
            objects: Vec::new(),
            thread_of: Vec::new(),
            steps: Vec::new(),
            orders_objects: false,
            growths: Vec::new(),
            expanded: FxHashSet::default(),
            has_changed: true,
        };
        analysis.catch_up();
        analysis.reach(entry, entry);
        let mut watch = Watch::new(limits);
        while std::mem::take(&mut analysis.has_changed) || analysis.expand_bulk() {
            let mut next = 0;
            while let Some(&step) = analysis.steps.get(next) {
                watch.tick()?;
                analysis.apply(step);
                next += 1;
            }
        }
        Ok(analysis)
    }

    /// Makes room for what the graph has gained.
    fn catch_up(&mut self) {
        self.registers.resize(self.graph.registers.len(), Values::default());
        self.growths.resize(self.graph.registers.len(), 0);
        self.thread_of.resize(self.graph.outgoing.len(), None);
        let known = self.objects.len();
        self.objects.extend(self.graph.objects[known..].iter().map(initial_facts));
        let contents = self.graph.objects[known..].iter().flat_map(|object| &object.contents);
        for target in contents.filter_map(|content| content.object) {
            self.objects[target.0].is_addressed = true;
        }
    }

    fn reach(&mut self, node: Node, thread: Node) {
        if self.thread_of[node.index()].is_none() {
            self.thread_of[node.index()] = Some(thread);
            self.steps.extend(&self.graph.outgoing[node.index()]);
            self.has_changed = true;
        }
    }

    pub fn evaluator(&self) -> Evaluator<'_> {
        Evaluator { registers: &self.registers, pointer: self.graph.module.pointer }
    }

    pub fn values(&self, expr: &Expr) -> Values {
        self.evaluator().values(expr)
    }

    /// Whether a thread can come out of `op`. A call is left through its copy.
    pub fn lets_pass(&self, op: &Op) -> bool {
        match op {
            Op::Assume(condition) | Op::Require(condition, _) => {
                self.values(condition).may_be_true()
            }
            // What comes after may tell how the memory is laid out, and so what the copy must be.
            Op::Call { callee: Callee::Bulk(_), .. } => true,
            Op::Stop(_) | Op::Call { .. } | Op::Spawn { .. } => false,
            _ => true,
        }
    }

    fn apply(&mut self, index: usize) {
        let mut step = self.graph.steps[index].clone();
        for expr in step.op.exprs_mut() {
            self.note_comparisons(expr);
        }
        self.transfer(index, &step.op);
        if let (Some(thread), true) = (self.thread_of[step.from.index()], self.lets_pass(&step.op))
        {
            self.reach(step.to, thread);
        }
    }

    fn transfer(&mut self, step: usize, op: &Op) {
        match op {
            Op::Assign(target, value) => self.assign(*target, self.values(value)),
            Op::Havoc { target, least, greatest } => {
                self.assign(*target, Values::numbers(Span::between(*least, *greatest)));
            }
            Op::Unknown(target, _) | Op::SizeOf(target, _) => {
                self.assign(*target, Values::numbers(Span::ALL))
            }
            Op::AddressOf(target, address) => {
                let addresses = self.addresses(address).wrapped(self.graph.module.pointer);
                self.mark(&addresses, |facts| facts.is_addressed = true);
                self.assign(*target, addresses);
            }
            Op::Load(target, access) => {
                let loaded = self.load(access);
                self.assign(*target, loaded);
            }
            Op::Store(access, value) => self.store(access, &self.values(value)),
            Op::Take(access) => {
                self.load(access);
                self.store(access, &Values::number(1));
            }
            Op::Declare { object, zeroed } => {
                self.has_changed |= self.objects[object.0].blank.join(&blank(*zeroed), false);
            }
            Op::Allocate { target, object, size } => {
                let (sizes, facts) = (self.values(size).numbers, &mut self.objects[object.0]);
                facts.sizes = sizes.into_iter().chain(facts.sizes).reduce(Span::join);
                facts.is_addressed = true;
                self.assign(*target, Values::address(*object, 0));
            }
            Op::Free(pointer) => self.mark(&self.values(pointer), |facts| facts.is_freed = true),
            Op::Cast(pointer, shape) => self.cast(pointer, shape),
            Op::Clobber(reach, why) => self.clobber(reach, why),
            Op::Call { callee: Callee::Direct(function), .. } => self.expand(step, *function, None),
            Op::Call { callee: Callee::Pointer(pointer), .. }
            | Op::Spawn { start: pointer, .. } => {
                for (object, function) in self.functions(pointer) {
                    self.expand(step, function, Some(object));
                }
            }
            Op::Fork(entry) => self.reach(*entry, *entry),
            Op::Launch { entry, arguments, .. } => {
                for (parameter, value) in arguments {
                    self.assign(*parameter, self.values(value));
                }
                self.reach(*entry, *entry);
            }
            Op::Skip
            | Op::Call { callee: Callee::Bulk(_), .. }
            | Op::Inspect(..)
            | Op::Assume(_)
            | Op::Require(..)
            | Op::AtomicBegin
            | Op::AtomicEnd
            | Op::Stop(_) => {}
        }
    }

    fn assign(&mut self, register: Register, mut values: Values) {
        let (index, ty) = (register.index(), self.graph.type_of(register));
        values.numbers = values.numbers.map(|numbers| numbers.cut_to(ty));
        let known = &mut self.registers[index];
        if known.join(&values, self.growths[index] >= GROWTHS) {
            known.numbers = known.numbers.map(|numbers| numbers.cut_to(ty));
            self.growths[index] = self.growths[index].saturating_add(1);
            self.has_changed = true;
        }
    }

    /// For facts that no step depends on, and that therefore need no further round.
    fn mark(&mut self, pointer: &Values, mark: impl Fn(&mut ObjectFacts)) {
        pointer.targets.keys().for_each(|object| mark(&mut self.objects[object.0]));
    }

    fn note_comparisons(&mut self, expr: &Expr) {
        expr.walk(&mut |part| {
            let Expr::Binary(operator, left, right) = part else { return };
            let is_connective = matches!(operator, Operator::And | Operator::Or);
            let compares =
                *operator == Operator::Subtract || (operator.gives_truth() && !is_connective);
            if compares && **left != Expr::FALSE && **right != Expr::FALSE {
                let sides = [left, right].map(|side| self.values(side));
                sides.iter().for_each(|side| self.mark(side, |facts| facts.is_compared = true));
                let [left, right] = sides.each_ref().map(|side| side.targets.keys());
                let mut pairs = left.flat_map(|one| right.clone().map(move |other| (one, other)));
                self.orders_objects |= matches!(operator, Operator::Less | Operator::LessOrEqual)
                    && pairs.any(|(one, other)| one != other);
            }
        });
    }

    pub fn base(&self, address: &Address) -> Values {
        match &address.base {
            Base::Object(object) => Values::address(*object, 0),
            Base::Pointer(pointer) => self.values(pointer),
        }
    }

    /// The values that `index` can have.
    pub fn subscripts(&self, index: &Index) -> Span {
        let values = self.values(&index.value);
        let span = values.numbers.filter(|_| values.targets.is_empty()).unwrap_or(Span::ALL);
        match index.greatest {
            Some(greatest) if !span.lies_in(0, greatest) => Span::between(0, greatest.max(0)),
            _ => span,
        }
    }

    pub fn addresses(&self, address: &Address) -> Values {
        if address.indices.iter().any(|index| self.values(&index.value).is_empty()) {
            return Values::default();
        }
        let terms = address.indices.iter().map(|index| self.subscripts(index).times(index.stride));
        self.base(address).shifted(terms.fold(Span::only(address.offset), Span::plus))
    }

    /// Whether `access` may be to a character that is in none of our objects, as those of `argv` are.
    pub fn reads_foreign_text(&self, access: &Access) -> bool {
        let is_character = access.scalar.ty.bits == 8 && access.scalar.class == Class::Number;
        is_character && self.base(&access.address).numbers.is_some_and(|it| it.exact().is_none())
    }

    fn load(&mut self, access: &Access) -> Values {
        let mut loaded = Values::default();
        if self.reads_foreign_text(access) {
            loaded = Values::numbers(Span::ALL);
        }
        for (object, offsets) in self.addresses(&access.address).targets {
            let facts = &mut self.objects[object.0];
            let last_byte = offsets.greatest + Value::from(access.scalar.bytes) - 1;
            let is_mixed = facts.has_pieces && access.scalar.class == Class::Number;
            let read = if is_mixed { Span::between(offsets.least, last_byte) } else { offsets };
            facts.reads = Some(facts.reads.map_or(read, |reads| reads.join(read)));
            let contents = &self.graph.objects[object.0].contents;
            let is_initialised = offsets.exact().is_some_and(|offset| {
                contents.binary_search_by_key(&offset, |content| content.offset.into()).is_ok()
            });
            loaded.join(&facts.stored(offsets), false);
            // A clobber runs on to the end of its array, and where that is may not be known yet.
            if is_mixed || facts.clobbers.iter().any(|clobber| clobber.bytes.least <= last_byte) {
                loaded.join(&Values::numbers(Span::ALL), false);
            } else if !is_initialised {
                let zero = blank(true);
                loaded.join(
                    if access.scalar.class == Class::Number { &facts.blank } else { &zero },
                    false,
                );
            }
        }
        loaded.wrapped(access.scalar.ty)
    }

    fn store(&mut self, access: &Access, values: &Values) {
        for (object, offsets) in self.addresses(&access.address).targets {
            self.objects[object.0].is_written = true;
            self.has_changed |= self.objects[object.0].store(offsets, values);
        }
    }

    fn cast(&mut self, pointer: &Expr, shape: &Arc<Shape>) {
        for (object, offsets) in self.values(pointer).targets {
            let is_allocation = matches!(
                self.graph.objects[object.0].storage,
                Storage::Heap { .. } | Storage::Thread
            );
            let ObjectFacts { casts, has_pieces, .. } = &mut self.objects[object.0];
            if is_allocation && offsets.contains(0) && !casts.contains(shape) {
                casts.push(shape.clone());
                self.has_changed |= shape.has_pieces() && !std::mem::replace(has_pieces, true);
            }
        }
    }

    fn clobber(&mut self, reach: &Reach, why: &str) {
        for (object, bytes) in self.reached(reach).bytes {
            let clobbers = &mut self.objects[object.0].clobbers;
            if !clobbers
                .iter()
                .any(|clobber| bytes.lies_in(clobber.bytes.least, clobber.bytes.greatest))
            {
                clobbers.push(Clobber { bytes, why: why.into() });
                self.has_changed = true;
            }
        }
    }

    /// The functions that `pointer` can point to, with their objects.
    pub fn functions(&self, pointer: &Expr) -> Vec<(ObjectId, FunctionId)> {
        let function = |object: ObjectId| match self.graph.objects[object.0].storage {
            Storage::Function(function) => Some((object, function)),
            _ => None,
        };
        self.values(pointer).targets.into_keys().filter_map(function).collect()
    }

    fn expand(&mut self, step: usize, function: FunctionId, object: Option<ObjectId>) {
        if self.expanded.insert((step, Some(function))) {
            self.grow_at(step, |graph| graph.expand(step, function, object));
        }
    }

    /// Gives the waiting calls of `memset` and its kin their copies, and says whether there were any.
    fn expand_bulk(&mut self) -> bool {
        let mut has_grown = false;
        for step in self.steps.clone() {
            let Op::Call { callee: Callee::Bulk(bulk), arguments, .. } = &self.graph.steps[step].op
            else {
                continue;
            };
            if self.expanded.insert((step, None)) {
                let element = bulk_element(self, *bulk, arguments);
                let function = bulk_function(*bulk, Arc::new(element), self.graph.module.pointer);
                self.grow_at(step, |graph| graph.expand_with(step, &function));
                has_grown = true;
            }
        }
        has_grown
    }

    /// Lets `add` put steps beside `step`, and takes them in.
    fn grow_at(&mut self, step: usize, add: impl FnOnce(&mut Graph<'m>)) {
        let from = self.graph.steps[step].from.index();
        let known = self.graph.outgoing[from].len();
        add(&mut self.graph);
        self.catch_up();
        self.steps.extend(&self.graph.outgoing[from][known..]);
        self.has_changed = true;
    }
}

fn blank(zeroed: bool) -> Values {
    Values::numbers(if zeroed { Span::only(0) } else { Span::ALL })
}

fn initial_facts(object: &Object) -> ObjectFacts {
    let mut facts = ObjectFacts { has_pieces: object.shape.has_pieces(), ..ObjectFacts::default() };
    match object.storage {
        Storage::Frame => {}
        Storage::Heap { zeroed } => facts.blank = blank(zeroed),
        _ => facts.blank = blank(true),
    }
    facts.clobbers.extend(object.unknown.clone().map(|why| Clobber { bytes: Span::ALL, why }));
    for content in &object.contents {
        let values = content
            .object
            .map_or(Values::number(content.value), |it| Values::address(it, content.value));
        facts.store(Span::only(content.offset.into()), &values);
    }
    facts
}
