//! Runs the statements of an edge on terms.

use super::store::{Holds, Layer, Store};
use super::terms::{Cond, Name, Origin, Owner, Range, Source, Sum, Terms, Test};
use crate::program::passes::Prepared;
use crate::program::{Assignment, Expr, IntType, Node, Operator, Place, Spawn, Statement, Stop};

/// What statements have done so far.
#[derive(Clone)]
pub struct Effects<'p> {
    pub store: Store<'p>,
    /// All of these hold. None is a conjunction.
    pub guard: Vec<Cond>,
    /// The places in `guard` of those that only rule out undefined behaviour.
    pub required: Vec<usize>,
    /// By [`Origin::Statement`]: the variable that was left open.
    pub opened: Vec<Name>,
    /// Who has been started, and where.
    pub children: Vec<(Owner, Node)>,
    pub is_atomic: bool,
    /// How many more wrap-arounds are worth a case of their own, in which the result is linear.
    pub splits_left: u32,
}

/// Why a statement does not go on to the next.
pub enum Halt<'p> {
    /// It waits, or its behaviour is undefined.
    Blocked,
    /// It is to be run again, once with this condition and once with its negation.
    Split(Cond),
    Stopped(&'p Stop),
    /// Terms cannot say what it does.
    Unsupported,
}

impl<'p> Effects<'p> {
    pub fn new(store: Store<'p>) -> Self {
        Self {
            store,
            guard: Vec::new(),
            required: Vec::new(),
            opened: Vec::new(),
            children: Vec::new(),
            is_atomic: false,
            splits_left: 0,
        }
    }

    /// Whether `cond` holds, if the form of the guard shows that.
    pub fn settles(&self, terms: &Terms, cond: Cond) -> Option<bool> {
        if self.guard.contains(&cond) || self.guard.contains(&!cond) {
            return Some(self.guard.contains(&cond));
        }
        let Test::All(parts) = terms.test(cond) else { return None };
        let holds = if parts.iter().any(|&part| self.guard.contains(&!part)) {
            false
        } else if parts.iter().all(|part| self.guard.contains(part)) {
            true
        } else {
            return None;
        };
        Some(holds != cond.is_negated())
    }

    pub fn assume(&mut self, terms: &Terms, cond: Cond) -> Result<(), Halt<'p>> {
        for part in terms.conjuncts(cond) {
            match self.settles(terms, part) {
                Some(true) => {}
                Some(false) => return Err(Halt::Blocked),
                None => self.guard.push(part),
            }
        }
        Ok(())
    }
}

pub struct Executor<'a, 'p> {
    pub prepared: &'p Prepared,
    pub terms: &'a mut Terms,
    pub effects: &'a mut Effects<'p>,
    pub thread: Owner,
    /// Names a new thread, given its entry and how many have been started before it.
    pub name_child: &'a dyn Fn(Node, usize) -> Owner,
}

impl<'p> Executor<'_, 'p> {
    /// One that asks for a split has changed nothing.
    pub fn run(&mut self, statement: &'p Statement) -> Result<(), Halt<'p>> {
        match statement {
            Statement::Assume(condition) => {
                let cond = self.truth(condition)?;
                self.effects.assume(self.terms, cond)?;
            }
            Statement::Require(condition, _) => {
                let (cond, before) = (self.truth(condition)?, self.effects.guard.len());
                self.effects.assume(self.terms, cond)?;
                self.effects.required.extend(before..self.effects.guard.len());
            }
            Statement::Assign(assignments) => {
                let writes = self.prepare(assignments, self.thread)?;
                writes.into_iter().for_each(|(name, layer)| self.effects.store.write(name, layer));
            }
            Statement::Havoc { target, least, greatest } => {
                self.leave_open(target, Range::new(*least, *greatest))?;
            }
            Statement::Unknown { target, .. } => self.leave_open(target, self.range_of(target))?,
            Statement::Fill { variable, first, count, value } => {
                let (all, first) = (Place::scalar(*variable), self.value(first)?);
                let holds = match value {
                    Some(value) => Holds::Value((*value).into()),
                    None => Holds::Open(self.source(&all, self.range_of(&all))),
                };
                self.effects.store.write(self.name(&all), Layer { first, count: *count, holds });
            }
            Statement::Spawn(spawn) => self.spawn(spawn)?,
            Statement::Others { .. } => return Err(Halt::Unsupported),
            Statement::AtomicBegin => self.effects.is_atomic = true,
            Statement::AtomicEnd => self.effects.is_atomic = false,
            Statement::Stop(stop) => return Err(Halt::Stopped(stop)),
        }
        Ok(())
    }

    fn name(&self, place: &Place) -> Name {
        Name::of(&self.prepared.program, self.thread, place.variable)
    }

    fn range_of(&self, place: &Place) -> Range {
        Range::of(self.prepared.program.variable(place.variable).ty)
    }

    fn source(&mut self, place: &Place, range: Range) -> Source {
        let origin = Origin::Statement(self.effects.opened.len() as u32);
        self.effects.opened.push(self.name(place));
        Source { step: 0, origin, range }
    }

    fn leave_open(&mut self, target: &Place, range: Range) -> Result<(), Halt<'p>> {
        let index = self.index(target)?;
        let source = self.source(target, range);
        let value = self.terms.input(source, index.clone());
        self.effects.store.write(self.name(target), Layer::one(index, value));
        Ok(())
    }

    /// The writes of a parallel assignment, whose local targets are those of `owner`.
    fn prepare(
        &mut self,
        assignments: &[Assignment],
        owner: Owner,
    ) -> Result<Vec<(Name, Layer)>, Halt<'p>> {
        let prepare = |Assignment { target, value }: &Assignment| {
            let name = Name::of(&self.prepared.program, owner, target.variable);
            Ok((name, Layer::one(self.index(target)?, self.value(value)?)))
        };
        assignments.iter().map(prepare).collect()
    }

    fn spawn(&mut self, spawn: &Spawn) -> Result<(), Halt<'p>> {
        let child = (self.name_child)(spawn.entry, self.effects.children.len());
        let mut assignments = spawn.arguments.clone();
        for variable in self.prepared.liveness.inherited(spawn) {
            if self.prepared.program.variable(variable).is_array() {
                return Err(Halt::Unsupported);
            }
            let (target, value) = (Place::scalar(variable), Expr::variable(variable));
            assignments.push(Assignment { target, value });
        }
        let writes = self.prepare(&assignments, child)?;
        self.effects.store.begin(child);
        writes.into_iter().for_each(|(name, layer)| self.effects.store.write(name, layer));
        self.effects.children.push((child, spawn.entry));
        Ok(())
    }

    fn index(&mut self, place: &Place) -> Result<Sum, Halt<'p>> {
        place.index.as_deref().map_or(Ok(0.into()), |index| self.value(index))
    }

    pub fn truth(&mut self, expr: &Expr) -> Result<Cond, Halt<'p>> {
        let value = self.value(expr)?;
        Ok(!self.terms.zero(&value))
    }

    pub fn value(&mut self, expr: &Expr) -> Result<Sum, Halt<'p>> {
        Ok(match expr {
            Expr::Constant(value) => (*value).into(),
            Expr::Read(place) => {
                let index = self.index(place)?;
                self.effects.store.read(self.terms, self.name(place), index)
            }
            Expr::Not(inner) => {
                let holds = self.truth(inner)?;
                self.terms.indicator(!holds)
            }
            Expr::Binary(operator, left, right) => self.binary(*operator, left, right)?,
            Expr::If(condition, then, otherwise) => {
                let cond = self.truth(condition)?;
                match self.effects.settles(self.terms, cond) {
                    Some(holds) => self.value(if holds { then } else { otherwise })?,
                    None => {
                        let (then, otherwise) = (self.value(then)?, self.value(otherwise)?);
                        self.terms.choice(cond, then, otherwise)
                    }
                }
            }
            Expr::Wrap(ty, _, inner) => {
                let value = self.value(inner)?;
                self.wrapped(*ty, value)?
            }
            Expr::Other(_) | Expr::OtherNext(_) => return Err(Halt::Unsupported),
        })
    }

    fn binary(&mut self, operator: Operator, left: &Expr, right: &Expr) -> Result<Sum, Halt<'p>> {
        let (left, right) = (self.value(left)?, self.value(right)?);
        Ok(self.terms.apply(operator, &left, &right))
    }

    fn wrapped(&mut self, ty: IntType, value: Sum) -> Result<Sum, Halt<'p>> {
        if let Some(value) = value.as_constant() {
            return Ok(ty.wrap(value).into());
        }
        let fits = self.terms.between(ty.least(), &value, ty.greatest());
        match self.effects.settles(self.terms, fits) {
            Some(true) => Ok(value),
            None if self.effects.splits_left > 0 => Err(Halt::Split(fits)),
            _ => Ok(self.terms.wrap(ty, &value)),
        }
    }
}
