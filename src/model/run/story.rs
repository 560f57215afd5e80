//! A run told as an interleaving: which thread takes which step.
//!
//! Counters do not tell threads apart, so we choose: the thread that came last goes on, and a
//! thread gets its number when it first acts. Of a folded repeat, the first round is told.

use std::collections::BTreeMap;

use super::Ending;
use crate::model::{
    Action, Counter, Counts, Kind, Model, Passive, Precision, Refusal, Rule, RuleId, Run, State,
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
        let named = BTreeMap::new();
        let mut teller = Teller { model, precision, unroll, hear, state, named, threads: 0 };
        teller.tell(&self.actions)?;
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
            let (step, before) = (std::slice::from_ref(action), self.state.clone());
            let after = self.precision.apply(self.model, step, before, &|| false)?;
            match action {
                Action::Fire(rule, moves) => self.fire(*rule, moves, &after),
                Action::Repeat(0, _) => {}
                Action::Repeat(times, body) if self.unroll => {
                    (0..*times).try_for_each(|_| self.tell(body))?
                }
                Action::Repeat(times, body) => {
                    (self.hear)(Beat::Repeat(*times), &self.state);
                    self.tell(body)?;
                    self.forget_threads_beyond(&after.counts);
                    (self.hear)(Beat::EndRepeat, &after);
                }
            }
            self.state = after;
        }
        Ok(())
    }

    /// The rounds that were not told may have moved threads that have a number.
    fn forget_threads_beyond(&mut self, counts: &Counts) {
        for (&local, threads) in &mut self.named {
            threads.truncate(usize::try_from(counts.get(local)).unwrap_or(usize::MAX));
        }
    }

    fn fresh(&mut self) -> usize {
        self.threads += 1;
        self.threads
    }

    fn fire(&mut self, id: RuleId, chosen: &[Passive], after: &State) {
        let rule = self.model.rule(id);
        let from = rule.effect.take.sole().filter(|_| self.model.kind() == Kind::Threads);
        let thread = from.map(|from| self.take_thread(from));
        let passive = self.passive_moves(rule, chosen);
        self.move_named(&passive);

        let spawns = thread.is_some() && rule.effect.give.total() == 2;
        let child = rule.effect.gain().sole().filter(|_| spawns);
        let spawned = child.map(|_| self.fresh());
        let own = rule.effect.give.minus(&Counts::at_least(child.map(|child| (child, 1)))).sole();
        for (local, thread) in child.zip(spawned).into_iter().chain(own.zip(thread)) {
            self.named.entry(local).or_default().push(thread);
        }
        (self.hear)(Beat::Fire { rule: id, thread, spawned, passive: &passive }, after);
    }

    /// The thread that came to `local` last, or else one that has not acted yet.
    fn take_thread(&mut self, local: Counter) -> usize {
        self.named.get_mut(&local).and_then(Vec::pop).unwrap_or_else(|| self.fresh())
    }

    /// The moves that were `chosen`, and those of the threads that have no choice.
    fn passive_moves(&self, rule: &Rule, chosen: &[Passive]) -> Vec<Passive> {
        let mut passive = chosen.to_vec();
        for (source, options) in rule.transfer.iter().flat_map(|transfer| transfer.sources()) {
            let count = self.state.counts.get(source) - rule.effect.take.get(source);
            if let [only] = options {
                passive.extend(only.counters().map(|to| Passive { from: source, to, count }));
            }
        }
        passive.retain(|step| step.count > 0 && step.from != step.to);
        passive
    }

    /// All leave before any arrives, since a transfer moves them at once.
    fn move_named(&mut self, passive: &[Passive]) {
        let mut arriving = Vec::new();
        for step in passive {
            let threads = self.named.entry(step.from).or_default();
            let leaving = usize::try_from(step.count).unwrap_or(usize::MAX);
            arriving.push((step.to, threads.split_off(threads.len().saturating_sub(leaving))));
        }
        for (local, threads) in arriving {
            self.named.entry(local).or_default().extend(threads);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Shared, counts};
    use crate::testing::model;

    #[test]
    fn a_thread_keeps_its_number_when_a_transfer_moves_it() {
        let model = model("2 5\n0 0 -> 0 1\n0 0 -> 1 2 1 ~> 3\n1 3 +> 1 4\n1|4");
        let start = State { shared: Shared(0), counts: counts(&[(0, 2)]) };
        let run = Run { start, actions: (0..3).map(RuleId).map(Action::plain).collect() };
        let mut actors = Vec::new();
        let mut hear = |beat: Beat, _: &State| {
            if let Beat::Fire { thread, spawned, .. } = beat {
                actors.push((thread.unwrap(), spawned));
            }
        };
        run.tell(&model, false, &mut hear).unwrap();
        assert_eq!(actors, [(1, None), (2, None), (1, Some(3))]);
    }
}
