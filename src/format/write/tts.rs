//! Writes `.tts`, keeping to the part of it that BFC reads as we do.
//!
//! The format has no initial states, and BFC reads one target, which must name a thread. So unless
//! the model is a diagram that starts from `0/0` with one such goal, it is wrapped: local state 0
//! becomes a pool of spare threads, a prologue from shared state 0 draws the initial threads from
//! it, and each goal leads to one last shared state. A rule that moves several tokens becomes a
//! chain of private shared states.
//!
//! BFC keeps only the last line between two thread states, and no transfer that ends in the thread
//! state where it starts. Such a line takes a detour through a private shared state. Its forward
//! search misses runs in which threads choose, so those transfers are split into stages, like the
//! ones that copy.

use rustc_hash::FxHashMap;

use super::{Inexpressible, Written, evaluation, stages};
use crate::model::{Counter, Counts, Kind, Model, Rule, RuleId, Shared};
use crate::text::one_line;

/// The most tokens that are spelled out one line each for a single rule, goal or marking. That is
/// some 2 MB of text, and far past what BFC can search.
const MOST_TOKENS: u128 = 100_000;

/// The local state of the spare threads.
const POOL: u64 = 0;

pub(super) fn write(model: &Model) -> Result<Written, Inexpressible> {
    let staged = stages::split(model, |_, transfer| stages::is_determined(transfer));
    let model = &*evaluation::plain_goals(&staged);

    let is_wrapped = !stands_as_it_is(model);
    let shift = u64::from(is_wrapped);
    let mut writer = Writer {
        model,
        shift,
        sink: model.system.counters.end() + shift,
        next_shared: model.system.shared.end() + shift,
        written: FxHashMap::default(),
        text: String::new(),
    };
    if is_wrapped {
        writer.prologue()?;
    }
    let mut position = None;
    for (id, rule) in model.numbered_rules() {
        let own = model.label(id).filter(|_| model.kind() == Kind::Threads);
        if std::mem::replace(&mut position, own) != own {
            writer.text += &position_comment(id, own);
        }
        writer.rule(rule)?;
    }
    if position.is_some() {
        writer.text += &position_comment(RuleId::at(model.rule_count()), None);
    }
    writer.target()?;

    let mut text = format!("{} {}\n", writer.next_shared, writer.sink + shift);
    if model.kind() == Kind::Net {
        for counter in model.all_counters() {
            let (local, name) = (writer.local(counter), one_line(&model.show_counter(counter)));
            text += &format!("# local state {local} is the place {name}\n");
        }
    }
    Ok(Written::new(text + &writer.text))
}

/// Heads the lines from `rule` on with their source position, `main.c:36`, as SATABS does.
fn position_comment(rule: RuleId, position: Option<&str>) -> String {
    match position.and_then(|position| position.rsplit_once(':')) {
        Some((file, line)) => {
            format!("# BP-PC{}: STEP at file {} line {line}\n", rule.0, one_line(file))
        }
        None => format!("# BP-PC{}: no source position\n", rule.0),
    }
}

/// Whether the model needs neither a pool nor a prologue.
fn stands_as_it_is(model: &Model) -> bool {
    let (initial, system) = (model.initial(), &model.system);
    let starts_plainly = system.shared.number(initial.shared.index()) == 0
        && initial.counts.is_empty()
        && matches!(initial.unbounded[..], [only] if system.counters.number(only.index()) == 0);
    let has_one_line_target = match model.goals() {
        [] => true,
        [only] => !only.counts.is_empty(),
        _ => false,
    };
    model.kind() == Kind::Threads
        && starts_plainly
        && has_one_line_target
        && model.rules().iter().all(is_one_line)
}

/// Whether a rule is a step, a spawn or a transfer, which keeps all the threads that there are.
fn is_one_line(rule: &Rule) -> bool {
    let (take, give) = (&rule.effect.take, &rule.effect.give);
    let keeps_threads = rule.transfer.as_deref().is_none_or(|transfer| {
        transfer.owed.is_empty() && transfer.each_option().all(|(_, option)| !option.is_empty())
    });
    (keeps_threads && take.total() <= 1 && take.total() == give.total()) || spawn(rule).is_some()
}

/// The local states of parent and child, if the rule is just a spawn.
fn spawn(rule: &Rule) -> Option<(Counter, Counter)> {
    let (take, give) = (&rule.effect.take, &rule.effect.give);
    if rule.transfer.is_some() || !give.covers(take) {
        return None;
    }
    take.sole().zip(rule.effect.gain().sole())
}

/// One thread's step between two local states.
#[derive(Clone)]
struct Link {
    from: u64,
    to: u64,
    /// The `~>` pairs that go with it.
    passive: Vec<(u64, u64)>,
}

impl Link {
    fn new(from: u64, to: u64) -> Self {
        Self { from, to, passive: Vec::new() }
    }
}

/// A shared state and a local state.
type ThreadState = (u64, u64);

struct Writer<'a> {
    model: &'a Model,
    /// 1 if state 0 of each kind is reserved for the wrapping.
    shift: u64,
    /// The local state of threads that have been reset.
    sink: u64,
    next_shared: u64,
    /// The passive pairs of each line that is a whole rule, by its two ends.
    written: FxHashMap<(ThreadState, ThreadState), Vec<(u64, u64)>>,
    text: String,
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

    /// The local state of each thread in `counts`.
    fn threads(&self, counts: &Counts) -> Result<Vec<u64>, Inexpressible> {
        let total = counts.total();
        if total > MOST_TOKENS {
            return Err(Inexpressible(format!("{total} tokens at once: it needs a line for each")));
        }
        let each = |(counter, count)| std::iter::repeat_n(self.local(counter), count as usize);
        Ok(counts.iter().flat_map(each).collect())
    }

    /// Links that move the threads of `take` to `give`, to and from the pool where they differ.
    /// All are taken before `passive` moves the others, and none is given before that.
    fn links(
        &self,
        take: &Counts,
        passive: Vec<(u64, u64)>,
        give: &Counts,
    ) -> Result<Vec<Link>, Inexpressible> {
        let (mut taken, mut given) = (self.threads(take)?, self.threads(give)?);
        let turn =
            Link { from: taken.pop().unwrap_or(POOL), to: given.pop().unwrap_or(POOL), passive };
        let mut links: Vec<_> = taken.into_iter().map(|from| Link::new(from, POOL)).collect();
        links.push(turn);
        links.extend(given.into_iter().map(|to| Link::new(POOL, to)));
        Ok(links)
    }

    /// Writes `links` as a path from shared state `start` to `end`.
    fn chain(&mut self, start: u64, end: u64, mut links: Vec<Link>) {
        if let [Link { from, to, passive }] = &links[..] {
            let ends = ((start, *from), (end, *to));
            let is_loop = ends.0 == ends.1;
            let earlier = self.written.get(&ends);
            if earlier == Some(passive) || (is_loop && passive.is_empty()) {
                return;
            }
            if earlier.is_some() || is_loop {
                links.push(Link::new(*to, *to));
            } else {
                self.written.insert(ends, passive.clone());
            }
        }
        let (mut at, last) = (start, links.len() - 1);
        for (index, Link { from, to, passive }) in links.into_iter().enumerate() {
            let next = if index == last { end } else { self.fresh_shared() };
            self.text += &format!("{at} {from} -> {next} {to}");
            for (source, target) in passive {
                self.text += &format!(" {source} ~> {target}");
            }
            self.text.push('\n');
            at = next;
        }
    }

    fn prologue(&mut self) -> Result<(), Inexpressible> {
        let initial = self.model.initial();
        for &counter in &initial.unbounded {
            self.chain(0, 0, vec![Link::new(POOL, self.local(counter))]);
        }
        let links = self.links(&Counts::default(), Vec::new(), &initial.counts)?;
        self.chain(0, self.shared(initial.shared), links);
        Ok(())
    }

    fn rule(&mut self, rule: &Rule) -> Result<(), Inexpressible> {
        let (from, to) = (self.shared(rule.from), self.shared(rule.to));
        if let Some((parent, child)) = spawn(rule) {
            self.text += &format!("{from} {} +> {to} {}\n", self.local(parent), self.local(child));
            return Ok(());
        }
        let options = rule.transfer.iter().flat_map(|transfer| transfer.each_option());
        let end = |option: &Counts| option.sole().map_or(self.sink, |counter| self.local(counter));
        let passive = options.map(|(source, option)| (self.local(source), end(option))).collect();
        if self.shift == 0 && rule.effect.take.is_empty() {
            self.threadless(from, to, passive);
            return Ok(());
        }
        let mut links = self.links(&rule.effect.take, passive, &rule.effect.give)?;
        if let Some(transfer) = &rule.transfer {
            links.extend(
                self.threads(&transfer.owed)?.into_iter().map(|owed| Link::new(owed, POOL)),
            );
        }
        self.chain(from, to, links);
        Ok(())
    }

    /// Writes a transfer that needs no thread, where there is no pool to lend one.
    fn threadless(&mut self, from: u64, to: u64, mut passive: Vec<(u64, u64)>) {
        // All such lines between two shared states are one rule, as if they had one more local state.
        let ends = ((from, self.sink), (to, self.sink));
        if passive.is_empty() && from == to {
            return;
        }
        if from == to || self.written.insert(ends, Vec::new()).is_some() {
            let detour = self.fresh_shared();
            self.threadless(from, detour, passive);
            return self.threadless(detour, to, Vec::new());
        }
        if passive.is_empty() {
            passive.push((0, 0));
        }
        for (source, target) in passive {
            self.text += &format!("{from} {source} ~> {to} {target}\n");
        }
    }

    fn target(&mut self) -> Result<(), Inexpressible> {
        let (shared, threads) = match self.model.goals() {
            [] => return Ok(()),
            [goal] if goal.counts.is_empty() => (self.shared(goal.shared), vec![POOL]),
            [goal] => (self.shared(goal.shared), self.threads(&goal.counts)?),
            goals => {
                let last = self.fresh_shared();
                for goal in goals {
                    let links = self.links(&goal.counts, Vec::new(), &Counts::default())?;
                    self.chain(self.shared(goal.shared), last, links);
                }
                (last, vec![POOL])
            }
        };
        let threads: Vec<_> = threads.iter().map(u64::to_string).collect();
        self.text += &format!("{shared}|{}\n", threads.join(","));
        Ok(())
    }
}
