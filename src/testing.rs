//! What the unit tests of the algorithms share: small models from text, and a pace.

use crate::format::ReadOptions;
use crate::model::{Counts, Model};
use crate::runtime::{Control, Pace};

/// The model in `text`, which holds its target.
pub fn model(text: &str) -> Model {
    Model::parse(text, &ReadOptions::default()).unwrap()
}

/// A net from rules such as `a + 2 b -> c`, with the marking `start` and the target `goal` in the
/// same notation. Places are numbered in the order of their names.
pub fn net(start: &str, rules: &[&str], goal: &str) -> Model {
    let sides: Vec<_> = rules.iter().map(|rule| rule.split_once("->").unwrap()).collect();
    let texts = sides.iter().flat_map(|&(take, give)| [take, give]).chain([start, goal]);
    let places: std::collections::BTreeSet<_> =
        texts.flat_map(tokens).map(|(name, _)| name).collect();
    let mut net = crate::format::NetBuilder::new();
    for place in places {
        let marked = tokens(start).into_iter().find(|&(name, _)| name == place);
        net.place(place, marked.map_or(0, |(_, count)| count));
    }
    for (rule, (take, give)) in rules.iter().zip(sides) {
        net.transition(rule, &tokens(take), &tokens(give));
    }
    net.target(&tokens(goal)).build().unwrap()
}

/// The counts that `text` spells, as in `a + 2 b`.
pub fn marking(model: &Model, text: &str) -> Counts {
    let place = |name| model.all_counters().find(|&place| model.counter_name(place) == name);
    Counts::at_least(tokens(text).into_iter().map(|(name, count)| (place(name).unwrap(), count)))
}

fn tokens(text: &str) -> Vec<(&str, u64)> {
    let terms = text.split('+').map(str::trim).filter(|term| !term.is_empty());
    terms
        .map(|term| match term.split_once(' ') {
            Some((count, name)) => (name, count.parse().unwrap()),
            None => (term, 1),
        })
        .collect()
}

/// Each rule of `model` as text.
pub fn rules(model: &Model) -> Vec<String> {
    model.numbered_rules().map(|(id, _)| model.show_rule(id)).collect()
}

/// Runs `job` with a pace that never halts it.
pub fn with_pace<T>(job: impl FnOnce(&Pace) -> T) -> T {
    let control = Control::new(1, false);
    let pace = control.enrol("test")();
    job(&pace)
}
