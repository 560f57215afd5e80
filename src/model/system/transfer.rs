//! Transfers: what a rule does to all the threads that it does not take.
//!
//! One form holds the broadcasts of `.tts` and the affine updates of `.spec`. Each thread of a
//! source counter leaves it and becomes one of the source's options. A move has one option, a
//! reset has one empty option, a copy has an option with two entries, and a choice has several
//! options of one thread each.

use fixedbitset::FixedBitSet;

use super::splits::Split;
use super::{Count, Counter, Counts, Overflow};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Transfer {
    /// Sorted by source; every source has at least one option.
    sources: Vec<(Counter, Vec<Counts>)>,
    /// Taken last, after the rule has given: the `- 1` of an unguarded `x' = x + y - 1`.
    pub owed: Counts,
}

/// `count` passive threads that go from one counter to another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Passive {
    pub from: Counter,
    pub to: Counter,
    pub count: Count,
}

/// A thread in `from` may become `factor` threads in `to`.
#[derive(Clone, Copy)]
pub struct Link {
    pub from: Counter,
    pub to: Counter,
    pub factor: Count,
}

impl Transfer {
    /// The transfer with these `(source, option)` pairs, or `None` if it would change nothing.
    pub fn new(mut pairs: Vec<(Counter, Counts)>, owed: Counts) -> Option<Box<Self>> {
        pairs.sort();
        pairs.dedup();
        let mut sources = Vec::new();
        for group in pairs.chunk_by(|a, b| a.0 == b.0) {
            // Vanishing is never better than another option, and it sorts first.
            let vanishing = usize::from(group.len() > 1 && group[0].1.is_empty());
            let options: Vec<_> = group[vanishing..].iter().map(|pair| pair.1.clone()).collect();
            if options.len() > 1 || options[0].sole() != Some(group[0].0) {
                sources.push((group[0].0, options));
            }
        }
        (!sources.is_empty() || !owed.is_empty()).then(|| Box::new(Self { sources, owed }))
    }

    /// The same transfer over renamed counters; those without a new name are dropped.
    pub fn rename(&self, name: impl Fn(Counter) -> Option<Counter>) -> Option<Box<Self>> {
        let pairs = self
            .each_option()
            .filter_map(|(source, option)| Some((name(source)?, option.rename(&name))));
        Self::new(pairs.collect(), self.owed.rename(&name))
    }

    pub fn sources(&self) -> impl Iterator<Item = (Counter, &[Counts])> {
        self.sources.iter().map(|(source, options)| (*source, &options[..]))
    }

    /// Every source with each of its options.
    pub fn each_option(&self) -> impl Iterator<Item = (Counter, &Counts)> {
        self.sources()
            .flat_map(|(source, options)| options.iter().map(move |option| (source, option)))
    }

    pub fn has_choice(&self) -> bool {
        self.sources().any(|(_, options)| options.len() > 1)
    }

    /// The counters that may lose threads.
    pub fn drained(&self) -> impl Iterator<Item = Counter> {
        self.sources().map(|source| source.0).chain(self.owed.counters())
    }

    /// The counters that may lose or gain threads.
    pub fn touched(&self) -> impl Iterator<Item = Counter> {
        self.drained().chain(self.links().map(|link| link.to))
    }

    /// What a thread in `counter` may become, or `None` if it stays.
    pub fn options(&self, counter: Counter) -> Option<&[Counts]> {
        let at = self.sources.binary_search_by_key(&counter, |source| source.0).ok()?;
        Some(&self.sources[at].1)
    }

    pub fn links(&self) -> impl Iterator<Item = Link> {
        self.each_option().flat_map(|(from, option)| {
            option.iter().map(move |(to, factor)| Link { from, to, factor })
        })
    }

    /// Whether a thread in `counter` can still be there afterwards.
    pub fn may_stay(&self, counter: Counter) -> bool {
        self.options(counter).is_none_or(|options| options.iter().any(|to| to.get(counter) > 0))
    }

    /// The counters that can hold passive threads afterwards, if those were in `before`.
    pub fn occupied_after(&self, before: &FixedBitSet) -> FixedBitSet {
        let mut after = before.clone();
        for (source, _) in self.sources() {
            after.remove(source.index());
        }
        let used = self.links().filter(|link| before.contains(link.from.index()));
        after.extend(used.map(|link| link.to.index()));
        after
    }

    /// Calls `visit` on each outcome of transferring `counts`, until it returns `false`.
    pub fn each_outcome<E: From<Overflow>>(
        &self,
        counts: &Counts,
        mut visit: impl FnMut(Counts) -> Result<bool, E>,
    ) -> Result<(), E> {
        let (mut fixed, mut choices, mut splits) = (Vec::new(), Vec::new(), Vec::new());
        for (counter, count) in counts.iter() {
            match self.options(counter) {
                None => fixed.push((counter, count)),
                Some([only]) => fixed.extend(only.times(count)?.iter()),
                Some(options) => {
                    choices.push(options);
                    splits.extend(Split::new(count, vec![count; options.len()]));
                }
            }
        }
        loop {
            let chosen = choices.iter().zip(&splits).flat_map(|(options, split)| {
                options.iter().flat_map(Counts::counters).zip(split.parts.iter().copied())
            });
            let outcome = Counts::sum(fixed.iter().copied().chain(chosen))?;
            if !visit(outcome)? || !Split::advance_all(&mut splits) {
                return Ok(());
            }
        }
    }

    /// Calls `visit` on each way in which passive threads can supply `wanted`, until it returns
    /// `false`. No link draws more than `spare` of its source. Threads that stay are not listed.
    pub(super) fn each_supply<E>(
        &self,
        wanted: &Counts,
        spare: impl Fn(Counter) -> Count,
        mut visit: impl FnMut(&[Passive]) -> Result<bool, E>,
    ) -> Result<(), E> {
        let mut links: Vec<_> = self.links().filter(|link| wanted.get(link.to) > 0).collect();
        links.sort_by_key(|link| link.to);
        let (mut suppliers, mut splits) = (Vec::new(), Vec::new());
        for (to, count) in wanted.iter() {
            let group = &links[links.partition_point(|link| link.to < to)..];
            let group = &group[..group.partition_point(|link| link.to == to)];
            let moved = group.iter().map(|link| spare(link.from).saturating_mul(link.factor));
            let staying = if self.options(to).is_none() { spare(to) } else { 0 };
            let Some(split) = Split::new(count, std::iter::once(staying).chain(moved).collect())
            else {
                return Ok(());
            };
            suppliers.push(group);
            splits.push(split);
        }
        loop {
            let drawn = suppliers.iter().zip(&splits);
            let relied: Vec<_> = drawn.flat_map(|(links, split)| moves_for(links, split)).collect();
            if !visit(&relied)? || !Split::advance_all(&mut splits) {
                return Ok(());
            }
        }
    }

    /// The threads that `moves` start from, and those that they deliver.
    pub(super) fn ends_of(&self, moves: &[Passive]) -> Result<(Counts, Counts), Overflow> {
        let (mut choosing, mut copied, mut delivered) = (Vec::new(), Vec::new(), Vec::new());
        for &Passive { from, to, count } in moves {
            match self.options(from) {
                // One thread serves all the entries of a single option at once.
                Some([only]) => {
                    copied.push((from, count));
                    delivered.push((to, count.checked_mul(only.get(to)).ok_or(Overflow)?));
                }
                _ => {
                    choosing.push((from, count));
                    delivered.push((to, count));
                }
            }
        }
        Ok((Counts::sum(choosing)?.plus(&Counts::at_least(copied))?, Counts::sum(delivered)?))
    }
}

/// The moves that deliver the parts of `split` over `links`. Its first part is the threads that stay.
fn moves_for(links: &[Link], split: &Split) -> impl Iterator<Item = Passive> {
    let used = links.iter().zip(&split.parts[1..]).filter(|(_, part)| **part > 0);
    used.map(|(&Link { from, to, factor }, part)| Passive {
        from,
        to,
        count: part.div_ceil(factor),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::counts;

    #[test]
    fn a_transfer_that_moves_nobody_is_none() {
        let staying = vec![(Counter(0), counts(&[(0, 1)])), (Counter(0), Counts::default())];
        assert_eq!(Transfer::new(staying, Counts::default()), None);
    }

    #[test]
    fn threads_with_a_choice_split_in_every_way() {
        let options = [1, 2].map(|to| (Counter(0), counts(&[(to, 1)])));
        let transfer = Transfer::new(options.into(), Counts::default()).unwrap();
        let mut outcomes = Vec::new();
        let collect = |outcome| {
            outcomes.push(outcome);
            Ok::<_, Overflow>(true)
        };
        transfer.each_outcome(&counts(&[(0, 2)]), collect).unwrap();
        assert_eq!(outcomes, [counts(&[(1, 2)]), counts(&[(1, 1), (2, 1)]), counts(&[(2, 2)])]);
    }
}
