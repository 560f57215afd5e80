//! A run told as an interleaving: which thread takes which step.
//!
//! Counters do not tell threads apart, so we choose: the thread that came last goes on, and a
//! thread gets its number when it first acts. Of a folded repeat, the first round is told.

use std::collections::BTreeMap;

use super::Ending;
use crate::model::{
    Action, Counter, Counts, Kind, Model, Passive, Precision, Refusal, RuleId, Run, State,
};

pub enum Beat<'a> {
    Fire {
        rule: RuleId,
        /// The thread that acts, from 1; none in a net, or for a transfer that needs no thread.
        thread: Option<usize>,
        spawned: Option<usize>,
        /// The passive threads that the rule moves.
        passive: &'a [Passive],
    },
    Repeat(u64),
    EndRepeat,
}

impl Run {
    /// Calls `hear` with each beat and the state after it. Repeats are written out if `unroll`.
    /// Returns where the run ends.
    pub fn tell(
        &self,
        model: &Model,
        unroll: bool,
        hear: &mut dyn FnMut(Beat, &State),
    ) -> Result<Ending, Refusal> {
        let ending = self.replay(model)?;
        let (state, precision) = (self.start.clone(), ending.precision);
        Teller { model, precision, unroll, hear, state, named: BTreeMap::new(), threads: 0 }
            .tell(&self.actions)?;
        Ok(ending)
    }
}

struct Teller<'a> {
    model: &'a Model,
    precision: Precision,
    unroll: bool,
    hear: &'a mut dyn FnMut(Beat, &State),
    state: State,
    /// The threads that have a number, by local state.
    named: BTreeMap<Counter, Vec<usize>>,
    threads: usize,
}

impl Teller<'_> {
    fn tell(&mut self, actions: &[Action]) -> Result<(), Refusal> {
        for action in actions {
            let after = self.precision.apply(
                self.model,
                std::slice::from_ref(action),
                self.state.clone(),
                &|| false,
            )?;
            match action {
                Action::Fire(rule, moves) => self.fire(*rule, moves, &after),
                Action::Repeat(0, _) => {}
                Action::Repeat(times, body) if self.unroll => {
                    (0..*times).try_for_each(|_| self.tell(body))?
                }
                Action::Repeat(times, body) => {
                    (self.hear)(Beat::Repeat(*times), &self.state);
                    self.tell(body)?;
                    for (&local, threads) in &mut self.named {
                        threads.truncate(
                            usize::try_from(after.counts.get(local)).unwrap_or(usize::MAX),
                        );
                    }
                    (self.hear)(Beat::EndRepeat, &after);
                }
            }
            self.state = after;
        }
        Ok(())
    }

    fn fresh(&mut self) -> usize {
        self.threads += 1;
        self.threads
    }

    fn fire(&mut self, id: RuleId, chosen: &[Passive], after: &State) {
        let rule = self.model.rule(id);
        let from = rule.effect.take.sole().filter(|_| self.model.kind() == Kind::Threads);
        let thread = from.map(|from| {
            self.named.get_mut(&from).and_then(Vec::pop).unwrap_or_else(|| self.fresh())
        });
        let mut passive = chosen.to_vec();
        for (source, options) in rule.transfer.iter().flat_map(|transfer| transfer.sources()) {
            let count = self.state.counts.get(source) - rule.effect.take.get(source);
            if let [only] = options {
                passive.extend(only.counters().map(|to| Passive { from: source, to, count }));
            }
        }
        passive.retain(|step| step.count > 0 && step.from != step.to);
        let mut moved = Vec::new();
        for step in &passive {
            let threads = self.named.entry(step.from).or_default();
            let staying =
                threads.len().saturating_sub(usize::try_from(step.count).unwrap_or(usize::MAX));
            moved.push((step.to, threads.split_off(staying)));
        }
        let child =
            rule.effect.gain().sole().filter(|_| thread.is_some() && rule.effect.give.total() == 2);
        let spawned = child.map(|_| self.fresh());
        let own = rule.effect.give.minus(&Counts::at_least(child.map(|child| (child, 1)))).sole();
        let placed = child
            .zip(spawned)
            .into_iter()
            .chain(own.zip(thread))
            .map(|(local, thread)| (local, vec![thread]));
        for (local, threads) in moved.into_iter().chain(placed) {
            self.named.entry(local).or_default().extend(threads);
        }
        (self.hear)(Beat::Fire { rule: id, thread, spawned, passive: &passive }, after);
    }
}
