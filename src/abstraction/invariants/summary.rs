//! The candidates of one spot that are left, held as what the samples seen there have in common.
//!
//! A sample gives each symbol a value. The candidates are that a symbol is constant, that two lie
//! on a line, and that a [`Gauge`] stays out of one of its zones.

use num_integer::Integer;

use crate::abstraction::symbolic::{Cond, Range, Sum, Symbol, Terms};
use crate::program::Value;

/// A sum, and its *zones*: a few values around 0, of which the outer two take in all beyond them.
/// Each zone can cost a query at each spot.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Gauge {
    pub sum: Sum,
    pub zones: Range,
}

impl Gauge {
    fn zone(&self, value: Value) -> u8 {
        1 << (value.clamp(self.zones.least, self.zones.greatest) - self.zones.least)
    }

    /// That it is in none but the zones in which it has been `seen`.
    fn facts(&self, seen: u8, terms: &mut Terms) -> Vec<Cond> {
        let Self { sum, zones } = self;
        let is_seen = |value: &Value| seen & self.zone(*value) != 0;
        let mut values = (zones.least..=zones.greatest).filter(is_seen);
        let Some(least) = values.next() else { return Vec::new() };
        let greatest = values.next_back().unwrap_or(least);
        let mut facts = Vec::new();
        if least > zones.least {
            facts.push(terms.at_most(&least.into(), sum));
        }
        if greatest < zones.greatest {
            facts.push(terms.at_most(sum, &greatest.into()));
        }
        let gaps = (least..greatest).filter(|value| !is_seen(value));
        facts.extend(gaps.map(|value| !terms.equal(sum, &value.into())));
        facts
    }
}

/// A line may be as steep as the stride of an array of large records, and no more. Two samples of
/// unrelated symbols lie on some line too, and the solver is slow with a wild one.
const STEEPEST: Value = 1 << 20;

/// How two symbols have moved from their first sample.
#[derive(Clone, Copy, PartialEq)]
enum Line {
    NotAtAll,
    /// Always by multiples of these.
    Along(Value, Value),
    Freely,
}

pub struct Summary {
    pub symbols: Vec<Symbol>,
    /// So many of the first symbols may be constant, or lie on a line with another of those.
    tracked: usize,
    /// Each with a bit for the zones that it has been seen in.
    gauges: Vec<(Gauge, u8)>,
    first: Vec<Value>,
    has_moved: Vec<bool>,
    /// By the later symbol, and then by the earlier.
    lines: Vec<Vec<Line>>,
    /// How many samples it has seen.
    pub samples: usize,
}

impl Summary {
    pub fn new(tracked: Vec<Symbol>, gauges: Vec<Gauge>) -> Self {
        let (count, mut symbols) = (tracked.len(), tracked);
        for symbol in gauges.iter().flat_map(|gauge| gauge.sum.symbols()) {
            if !symbols.contains(&symbol) {
                symbols.push(symbol);
            }
        }
        Self {
            symbols,
            tracked: count,
            gauges: gauges.into_iter().map(|gauge| (gauge, 0)).collect(),
            first: Vec::new(),
            has_moved: vec![false; count],
            lines: (0..count).map(|later| vec![Line::NotAtAll; later]).collect(),
            samples: 0,
        }
    }

    /// Strikes out the candidates that `values`, one for each symbol, break. Says whether any were.
    pub fn admit(&mut self, values: &[Value]) -> bool {
        let mut is_weaker = self.samples == 0;
        if is_weaker {
            self.first = values.to_vec();
        }
        let moves: Vec<_> =
            values.iter().zip(&self.first).map(|(now, first)| now.checked_sub(*first)).collect();
        for later in 0..self.tracked {
            is_weaker |=
                moves[later] != Some(0) && !std::mem::replace(&mut self.has_moved[later], true);
            for (earlier, line) in self.lines[later].iter_mut().enumerate() {
                let next = moves[earlier]
                    .zip(moves[later])
                    .map_or(Line::Freely, |(x, y)| line.through(x, y));
                is_weaker |= std::mem::replace(line, next) != next;
            }
        }
        let value_of =
            |symbol| self.symbols.iter().position(|&it| it == symbol).map_or(0, |at| values[at]);
        for (gauge, seen) in &mut self.gauges {
            let zones = gauge.sum.value(value_of).map_or(u8::MAX, |value| gauge.zone(value));
            is_weaker |= zones & !*seen != 0;
            *seen |= zones;
        }
        self.samples += usize::from(is_weaker);
        is_weaker
    }

    pub fn facts(&self, terms: &mut Terms) -> Vec<Cond> {
        let mut facts = Vec::new();
        let moved =
            |terms: &mut Terms, at: usize| terms.plus(&self.symbols[at].into(), -self.first[at]);
        for later in 0..self.tracked {
            let y = moved(terms, later);
            if !self.has_moved[later] {
                facts.push(terms.zero(&y));
            }
            // Its line with one earlier symbol implies those with the others, unless the line
            // between those two was too steep to keep.
            let slope = |(earlier, line): (usize, &Line)| match *line {
                Line::Along(run, rise) if run != 0 && rise != 0 => Some((earlier, run, rise)),
                _ => None,
            };
            if let Some((earlier, run, rise)) = self.lines[later].iter().enumerate().find_map(slope)
            {
                let x = moved(terms, earlier);
                let (left, right) = (terms.times(&y, run), terms.times(&x, rise));
                facts.push(terms.equal(&left, &right));
            }
        }
        let is_constant = |symbol| {
            let at = self.symbols[..self.tracked].iter().position(|&it| it == symbol);
            at.is_some_and(|at| !self.has_moved[at])
        };
        for (gauge, seen) in self.gauges.iter().filter(|it| !it.0.sum.symbols().all(is_constant)) {
            facts.extend(gauge.facts(*seen, terms));
        }
        facts.retain(|&fact| fact != Cond::TRUE);
        facts.sort();
        facts.dedup();
        facts
    }
}

impl Line {
    /// What is left after a sample that lies `x` and `y` from the first.
    fn through(self, x: Value, y: Value) -> Self {
        if (x, y) == (0, 0) {
            return self;
        }
        let divisor = x.gcd(&y) * if x == 0 { y.signum() } else { x.signum() };
        let (run, rise) = (x / divisor, y / divisor);
        let is_plausible = run.min(rise.abs()) <= 1 && run.max(rise.abs()) <= STEEPEST;
        match self {
            Self::NotAtAll if is_plausible => Self::Along(run, rise),
            _ if self == Self::Along(run, rise) => self,
            _ => Self::Freely,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::abstraction::symbolic::{Name, Owner};
    use crate::program::{Program, VariableId};

    #[test]
    fn what_all_samples_have_in_common_is_left() {
        let mut terms = Terms::new(&Program::default());
        let [x, y, z] = [0, 1, 2]
            .map(|it| terms.scalar(Name { owner: Owner::Ghost, variable: VariableId(it) }));
        let symbols = [&x, &y, &z].into_iter().flat_map(Sum::symbols).collect();
        let mut summary =
            Summary::new(symbols, vec![Gauge { sum: x.clone(), zones: Range::new(-1, 1) }]);
        assert!(summary.admit(&[1, 40, 7]) && summary.admit(&[-2, 16, 7]));
        assert!(!summary.admit(&[5, 72, 7]));

        let line = terms.add_times(&32.into(), 8, &x);
        let (on_line, is_seven) = (terms.equal(&y, &line), terms.equal(&z, &7.into()));
        let mut expected = vec![on_line, is_seven, !terms.zero(&x)];
        expected.sort();
        assert_eq!(summary.facts(&mut terms), expected);

        assert!(summary.admit(&[0, 33, 7]));
        assert_eq!(summary.facts(&mut terms), [is_seven]);
    }
}
