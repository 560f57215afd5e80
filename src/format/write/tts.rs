//! Writes `.tts`.
//!
//! The format has no initial states, and BFC reads one target. So unless the model starts from
//! `0/0` with one goal, it is wrapped: local state 0 becomes a pool of spare threads, a prologue
//! from shared state 0 draws the initial threads from it, and each goal leads to one last shared
//! state. A rule that moves several tokens becomes a chain of private shared states.

use super::{Inexpressible, transfer_of};
use crate::Model;
use crate::model::{Counter, Counts, Kind, Rule, Shared};

/// The most tokens that are spelled out one line each for a single rule, goal or marking.
const MOST_TOKENS: u128 = 100_000;

pub(super) fn write(model: &Model) -> Result<String, Inexpressible> {
    let initial = model.initial();
    let starts_plainly = model.system.shared.number(initial.shared.index()) == 0
        && initial.counts.is_empty()
        && matches!(initial.unbounded[..], [only] if model.system.counters.number(only.index()) == 0);
    let wrapped = model.kind() == Kind::Net || !starts_plainly || model.goals().len() > 1;
    let end = |names: &crate::model::Names| {
        (0..names.len()).map(|at| names.number(at) + 1).max().unwrap_or(1)
    };
    let shift = u64::from(wrapped);
    let mut writer =
        Writer { model, shift, next_shared: end(&model.system.shared) + shift, lines: Vec::new() };
    let sink = end(&model.system.counters) + shift;
    if wrapped {
        writer.prologue()?;
    }
    for rule in model.rules() {
        writer.rule(rule, sink)?;
    }
    writer.target()?;
    let mut text = format!("{} {}\n", writer.next_shared, sink + shift);
    for counter in model.all_counters().filter(|_| model.kind() == Kind::Net) {
        let name = crate::text::one_line(&model.counter_name(counter));
        text += &format!("# local state {} is the place {name}\n", writer.local(counter));
    }
    Ok(text + &writer.lines.join("\n") + "\n")
}

/// One thread's step between two local states, and the `~>` pairs that go with it.
type Link = (u64, u64, String);

struct Writer<'a> {
    model: &'a Model,
    /// 1 if state 0 of each kind is reserved for the wrapping.
    shift: u64,
    next_shared: u64,
    lines: Vec<String>,
}

impl Writer<'_> {
    fn shared(&self, shared: Shared) -> u64 {
        self.model.system.shared.number(shared.index()) + self.shift
    }

    fn local(&self, counter: Counter) -> u64 {
        self.model.system.counters.number(counter.index()) + self.shift
    }

    fn fresh_shared(&mut self) -> u64 {
        self.next_shared += 1;
        self.next_shared - 1
    }

    fn threads(&self, counts: &Counts) -> Result<Vec<u64>, Inexpressible> {
        if counts.total() > MOST_TOKENS {
            return Err(Inexpressible(format!(
                "{} tokens at once: it needs a line for each",
                counts.total()
            )));
        }
        Ok(counts
            .iter()
            .flat_map(|(c, count)| std::iter::repeat_n(self.local(c), count as usize))
            .collect())
    }

    /// Links that move the threads of `take` to `give`, to and from the pool where they differ.
    /// All are taken before any is given, so that none is taken twice.
    fn links(&self, take: &Counts, give: &Counts) -> Result<Vec<Link>, Inexpressible> {
        let (mut taken, mut given) = (self.threads(take)?, self.threads(give)?);
        let turn = (taken.pop().unwrap_or(0), given.pop().unwrap_or(0));
        let pairs = taken
            .into_iter()
            .map(|from| (from, 0))
            .chain([turn])
            .chain(given.into_iter().map(|to| (0, to)));
        Ok(pairs.map(|(from, to)| (from, to, String::new())).collect())
    }

    fn chain(&mut self, mut at: u64, end: u64, links: &[Link]) {
        for (index, (from, to, passive)) in links.iter().enumerate() {
            let next = if index + 1 == links.len() { end } else { self.fresh_shared() };
            self.lines.push(format!("{at} {from} -> {next} {to}{passive}"));
            at = next;
        }
    }

    fn prologue(&mut self) -> Result<(), Inexpressible> {
        let initial = self.model.initial();
        for &counter in &initial.unbounded {
            self.lines.push(format!("0 0 -> 0 {}", self.local(counter)));
        }
        self.chain(
            0,
            self.shared(initial.shared),
            &self.links(&Counts::default(), &initial.counts)?,
        );
        Ok(())
    }

    fn rule(&mut self, rule: &Rule, sink: u64) -> Result<(), Inexpressible> {
        let (from, to, transfer) =
            (self.shared(rule.from), self.shared(rule.to), transfer_of(rule));
        let (take, give) = (&rule.effect.take, &rule.effect.give);
        let mut pairs = Vec::new();
        for (source, option) in transfer.each_option() {
            let target =
                if option.is_empty() { Some(sink) } else { option.sole().map(|c| self.local(c)) };
            let target = target
                .ok_or_else(|| Inexpressible::in_rule("an update that copies tokens", rule))?;
            pairs.push((self.local(source), target));
        }
        let spawned = take
            .sole()
            .zip(give.minus(take).sole())
            .filter(|_| give.covers(take) && pairs.is_empty());
        if self.model.kind() == Kind::Threads && take.is_empty() && !pairs.is_empty() {
            self.lines.extend(
                pairs.iter().map(|(source, target)| format!("{from} {source} ~> {to} {target}")),
            );
        } else if self.model.kind() == Kind::Threads && take.is_empty() {
            self.lines.push(format!("{from} 0 ~> {to} 0"));
        } else if let Some((parent, child)) = spawned.filter(|_| transfer.owed.is_empty()) {
            self.lines.push(format!("{from} {} +> {to} {}", self.local(parent), self.local(child)));
        } else {
            let mut links = self.links(take, give)?;
            links[take.total().saturating_sub(1) as usize].2 =
                pairs.iter().map(|(source, target)| format!(" {source} ~> {target}")).collect();
            links.extend(
                self.threads(&transfer.owed)?.into_iter().map(|owed| (owed, 0, String::new())),
            );
            self.chain(from, to, &links);
        }
        Ok(())
    }

    fn target(&mut self) -> Result<(), Inexpressible> {
        let line = match self.model.goals() {
            [] => return Ok(()),
            [goal] => {
                let threads: Vec<_> =
                    self.threads(&goal.counts)?.iter().map(u64::to_string).collect();
                format!("{}|{}", self.shared(goal.shared), threads.join(","))
            }
            goals => {
                let last = self.fresh_shared();
                for goal in goals {
                    self.chain(
                        self.shared(goal.shared),
                        last,
                        &self.links(&goal.counts, &Counts::default())?,
                    );
                }
                format!("{last}|0")
            }
        };
        self.lines.push(line);
        Ok(())
    }
}
