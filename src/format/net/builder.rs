//! Petri nets that are built in code.

use super::{Arcs, Net};
use crate::error::{Error, InputError};
use crate::format::require_target;
use crate::model::{Count, Counter, Counts, Model};

/// Builds a Petri net in code. Declare a place before naming it.
///
/// ```
/// let model = threadcover::NetBuilder::new()
///     .unbounded_place("idle", 1)
///     .place("lock", 1)
///     .place("busy", 0)
///     .transition("enter", &[("idle", 1), ("lock", 1)], &[("busy", 1)])
///     .transition("leave", &[("busy", 1)], &[("idle", 1), ("lock", 1)])
///     .target(&[("busy", 2)])
///     .build()?;
/// assert_eq!(model.rule_count(), 2);
/// # Ok::<(), threadcover::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct NetBuilder {
    net: Net,
    first_mistake: Option<String>,
}

impl NetBuilder {
    /// A net without places.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a place that starts with exactly `tokens`.
    pub fn place(&mut self, name: &str, tokens: u64) -> &mut Self {
        self.attempt(|net| net.add_place(name).map(|place| net.mark_exactly(place, tokens)))
    }

    /// Adds a place that starts with `tokens` or any number more.
    pub fn unbounded_place(&mut self, name: &str, tokens: u64) -> &mut Self {
        self.attempt(|net| net.add_place(name).map(|place| net.mark_at_least(place, tokens)))
    }

    /// Adds a transition, with the weights of its arcs.
    pub fn transition(
        &mut self,
        name: &str,
        consume: &[(&str, u64)],
        produce: &[(&str, u64)],
    ) -> &mut Self {
        self.attempt(|net| {
            let (consumed, produced) = (resolve(net, consume)?, resolve(net, produce)?);
            net.add_transition(name, None, 0, Arcs { consumed, produced, ..Arcs::default() })
        })
    }

    /// Adds an alternative to the target: at least these tokens, all at once.
    pub fn target(&mut self, tokens: &[(&str, u64)]) -> &mut Self {
        self.attempt(|net| {
            resolve(net, tokens).map(|bounds| net.add_goal(Counts::at_least(bounds)))
        })
    }

    /// The model.
    ///
    /// # Errors
    /// If a place was declared twice or not at all, or there is no target.
    pub fn build(&self) -> Result<Model, Error> {
        match &self.first_mistake {
            Some(mistake) => Err(InputError::new(mistake).into()),
            None => require_target(self.net.clone().finish(), "the net"),
        }
    }

    fn attempt(&mut self, change: impl FnOnce(&mut Net) -> Result<(), String>) -> &mut Self {
        if self.first_mistake.is_none() {
            self.first_mistake = change(&mut self.net).err();
        }
        self
    }
}

fn resolve(net: &Net, tokens: &[(&str, u64)]) -> Result<Vec<(Counter, Count)>, String> {
    tokens.iter().map(|&(name, count)| Ok((net.place(name)?, count))).collect()
}
