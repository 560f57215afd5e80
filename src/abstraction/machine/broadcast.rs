//! What a broadcast does to a thread that does not step. Its variables are those of a Boolean
//! program, so all their values can be tried.

use super::frame::{Broadcast, Thread};
use super::store::{Cell, Content, Run};
use super::values::Values;
use crate::program::passes::Prepared;
use crate::program::{Expr, Value, VariableId};
use crate::runtime::{Pace, Stop};

/// One way for a thread to meet a broadcast's relation.
pub struct Reaction {
    /// For each variable that the broadcast changes, in order.
    pub values: Vec<Value>,
    pub thread: Thread,
}

impl Broadcast {
    /// If there is none, the broadcast cannot happen while `thread` is there.
    pub fn reactions(
        &self,
        prepared: &Prepared,
        thread: &Thread,
        pace: &Pace,
    ) -> Result<Vec<Reaction>, Stop> {
        let mut reactions = Vec::new();
        let mut waiting = vec![Vec::new()];
        while let Some(chosen) = waiting.pop() {
            pace.tick()?;
            let partial = Partial { prepared, changed: &self.changed, chosen: &chosen, thread };
            if partial.evaluate(&self.relation).truth() == Some(false) {
                continue;
            }
            match self.changed.get(chosen.len()) {
                Some(&next) => {
                    let values = Values::of_type(prepared.program.variable(next).ty).iter();
                    waiting.extend(values.map(|value| [&chosen[..], &[value]].concat()));
                }
                None => reactions.push(Reaction { thread: partial.result(), values: chosen }),
            }
        }
        Ok(reactions)
    }
}

/// New values for the first few of the changed variables.
struct Partial<'a> {
    prepared: &'a Prepared,
    changed: &'a [VariableId],
    chosen: &'a [Value],
    thread: &'a Thread,
}

impl Partial<'_> {
    /// Once all values are chosen this is one value, since observed locals are never left open.
    fn evaluate(&self, expr: &Expr) -> Values {
        let program = &self.prepared.program;
        let old = |variable| self.thread.store.get(program, Cell::scalar(variable)).values;
        let any = |variable| Values::of_type(program.variable(variable).ty);
        match expr {
            Expr::Constant(value) => Values::one(*value),
            Expr::Other(variable) => old(*variable),
            Expr::OtherNext(variable) => match self.changed.iter().position(|it| it == variable) {
                Some(at) => self.chosen.get(at).map_or(any(*variable), |&it| Values::one(it)),
                None => old(*variable),
            },
            Expr::Read(place) => any(place.variable),
            Expr::Not(inner) => Values::of_truth(self.evaluate(inner).truth().map(|truth| !truth)),
            Expr::Wrap(ty, _, inner) => self.evaluate(inner).wrapped(*ty),
            Expr::Binary(operator, left, right) => {
                self.evaluate(left).apply(*operator, self.evaluate(right))
            }
            Expr::If(condition, then, otherwise) => match self.evaluate(condition).truth() {
                Some(true) => self.evaluate(then),
                Some(false) => self.evaluate(otherwise),
                None => self.evaluate(then).hull(self.evaluate(otherwise)),
            },
        }
    }

    fn result(&self) -> Thread {
        let mut thread = self.thread.clone();
        for (&variable, &value) in self.changed.iter().zip(self.chosen) {
            if self.prepared.liveness.is_live(thread.node, variable) {
                let run = Run::of_one(Cell::scalar(variable), Content::known(Values::one(value)));
                thread.store.set(&self.prepared.program, run);
            }
        }
        thread
    }
}
