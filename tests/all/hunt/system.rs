//! Small random models with a semantics of their own, sharing no code with the product.

use std::collections::BTreeSet;

use fastrand::Rng;
use threadcover::{Model, ReadOptions, Step, Witness};

pub type Marking = Vec<i64>;

#[derive(Clone, Debug)]
pub enum Rule {
    /// A line of a diagram: `arrow` is `->`, `+>` or `~>`.
    Edge {
        from: (usize, usize),
        arrow: &'static str,
        to: (usize, usize),
        passive: Vec<(usize, usize)>,
    },
    /// A rule of a net: each place becomes a sum of places and a constant.
    Affine { guard: Marking, sums: Vec<(Vec<usize>, i64)> },
}

#[derive(Clone, Debug)]
pub struct System {
    pub is_net: bool,
    pub shared: usize,
    pub rules: Vec<Rule>,
    pub start: usize,
    pub initial: Marking,
    pub unbounded: Vec<bool>,
    pub goals: Vec<(usize, Marking)>,
}

pub fn covers(large: &[i64], small: &[i64]) -> bool {
    large.iter().zip(small).all(|(large, small)| large >= small)
}

fn scatter(rng: &mut Rng, size: usize, tokens: std::ops::RangeInclusive<usize>) -> Marking {
    let mut marking = vec![0; size];
    (0..rng.usize(tokens)).for_each(|_| marking[rng.usize(..size)] += 1);
    marking
}

impl Rule {
    pub fn shared(&self) -> (usize, usize) {
        match self {
            Self::Edge { from, to, .. } => (from.0, to.0),
            Self::Affine { .. } => (0, 0),
        }
    }

    pub fn has_transfer(&self) -> bool {
        match self {
            Self::Edge { passive, .. } => !passive.is_empty(),
            Self::Affine { sums, .. } => {
                sums.iter().enumerate().any(|(place, sum)| sum.0 != [place])
            }
        }
    }

    /// Every marking that firing the rule can give.
    pub fn successors(&self, marking: &Marking) -> BTreeSet<Marking> {
        let (from, arrow, to, passive) = match self {
            Self::Edge { from, arrow, to, passive } => (from.1, *arrow, to.1, passive),
            Self::Affine { guard, sums } => {
                let next: Marking = sums
                    .iter()
                    .map(|(places, constant)| {
                        places.iter().map(|&p| marking[p]).sum::<i64>() + constant
                    })
                    .collect();
                return (covers(marking, guard) && next.iter().all(|&count| count >= 0))
                    .then_some(next)
                    .into_iter()
                    .collect();
            }
        };
        let (mut waiting, mut placed) = (marking.clone(), vec![0; marking.len()]);
        if arrow != "~>" {
            waiting[from] -= 1;
            placed[to] += 1;
            placed[from] += i64::from(arrow == "+>");
        }
        let mut outcomes: BTreeSet<_> =
            (waiting[from] >= 0).then_some(placed).into_iter().collect();
        for (local, &count) in waiting.iter().enumerate() {
            let options: Vec<_> =
                passive.iter().filter(|pair| pair.0 == local).map(|pair| pair.1).collect();
            let options = if options.is_empty() { vec![local] } else { options };
            let (rounds, each) = if options.len() == 1 { (1, count) } else { (count, 1) };
            for _ in 0..rounds {
                let add = |outcome: &Marking, option| {
                    outcome
                        .iter()
                        .enumerate()
                        .map(|(at, n)| n + if at == option { each } else { 0 })
                        .collect()
                };
                outcomes = outcomes
                    .iter()
                    .flat_map(|outcome| options.iter().map(move |&option| add(outcome, option)))
                    .collect();
            }
        }
        outcomes
    }
}

impl System {
    pub fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (is_net, transfers) = (seed.is_multiple_of(3), seed % 5 < 2);
        let size = if transfers { rng.usize(2..=4) } else { rng.usize(2..=6) };
        let shared = if is_net { 1 } else { rng.usize(1..=6) };
        let mut system = Self {
            is_net,
            shared,
            rules: Vec::new(),
            start: 0,
            initial: scatter(rng, size, 0..=3),
            unbounded: vec![false; size],
            goals: Vec::new(),
        };
        system.unbounded[0] = rng.u8(..3) > 0;
        let control = if is_net && size > 3 && rng.u8(..3) == 0 { 2 } else { 0 };
        // Rules that follow a thread along make targets deep, and forward ones make simple loops.
        let (mut at, mostly_forward) = ((0, 0), rng.bool());
        for _ in 0..rng.usize(1..=if is_net { 6 } else { 11 }) {
            let moving = transfers && rng.u8(..3) == 0;
            let rule = if is_net {
                random_affine(rng, size, control, moving)
            } else {
                system.random_edge(rng, &mut at, mostly_forward, moving)
            };
            system.rules.push(rule);
        }
        if control > 0 {
            system.initial[size - 2..].copy_from_slice(&[1, 0]);
        }
        for _ in 0..if rng.u8(..4) == 0 { 2 } else { 1 } {
            system.goals.push((
                if rng.bool() { at.0 } else { rng.usize(..shared) },
                scatter(rng, size, 1..=4),
            ));
        }
        // Witnesses keep a repeat only if it has several rounds.
        if rng.u8(..4) == 0 {
            system.goals[0].1 = scatter(rng, size, 1..=1).iter().map(|count| count * 6).collect();
        }
        system
    }

    fn random_edge(
        &self,
        rng: &mut Rng,
        at: &mut (usize, usize),
        mostly_forward: bool,
        moving: bool,
    ) -> Rule {
        let size = self.initial.len();
        let from = (
            if rng.u8(..4) > 0 { at.0 } else { rng.usize(..self.shared) },
            [at.1, 0, rng.usize(..size)][rng.usize(..3)],
        );
        let onward = mostly_forward && rng.u8(..5) > 0;
        let to = (
            if onward { (from.0 + 1).min(self.shared - 1) } else { rng.usize(..self.shared) },
            rng.usize(..size),
        );
        *at = to;
        let passive: Vec<_> = (0..if moving { rng.usize(1..=3) } else { 0 })
            .map(|_| (rng.usize(..size), rng.usize(..size)))
            .collect();
        let taken = self.rules.iter().any(|rule| {
            matches!(rule, Rule::Edge { arrow: "~>", .. }) && rule.shared() == (from.0, to.0)
        });
        let arrow = match rng.u8(..5) {
            0 if moving && !taken => "~>",
            0 if !moving => "+>",
            _ => "->",
        };
        Rule::Edge { from, arrow, to, passive }
    }

    pub fn has_transfers(&self) -> bool {
        self.rules.iter().any(Rule::has_transfer)
    }

    /// The model's file, and its initial states where the file cannot hold them.
    pub fn text(&self) -> (String, Option<String>) {
        let list = |marking: &Marking| {
            let threads = marking
                .iter()
                .enumerate()
                .flat_map(|(local, &count)| (0..count).map(move |_| local.to_string()));
            threads.collect::<Vec<_>>().join(",")
        };
        let bounds = |marking: &Marking| {
            marking
                .iter()
                .enumerate()
                .map(|(place, count)| format!("p{place} >= {count}"))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let line = |rule: &Rule| match rule {
            Rule::Edge { from, arrow: "~>", to, passive } => {
                passive.iter().map(|(a, b)| format!("{} {a} ~> {} {b}\n", from.0, to.0)).collect()
            }
            Rule::Edge { from, arrow, to, passive } => {
                let pairs: String = passive.iter().map(|(a, b)| format!(" {a} ~> {b}")).collect();
                format!("{} {} {arrow} {} {}{pairs}\n", from.0, from.1, to.0, to.1)
            }
            Rule::Affine { guard, sums } => {
                let update = |(place, (places, constant)): (usize, &(Vec<usize>, i64))| {
                    format!(
                        "p{place}' = 0{} {constant:+}",
                        places.iter().map(|p| format!(" + p{p}")).collect::<String>()
                    )
                };
                format!(
                    "{} -> {};\n",
                    bounds(guard),
                    sums.iter().enumerate().map(update).collect::<Vec<_>>().join(", ")
                )
            }
        };
        let (rules, places): (String, _) =
            (self.rules.iter().map(line).collect(), 0..self.initial.len());
        if !self.is_net {
            let goals: String =
                self.goals.iter().map(|goal| format!("{}|{}\n", goal.0, list(&goal.1))).collect();
            let unbounded = list(&self.unbounded.iter().map(|&free| free.into()).collect());
            return (
                format!("{} {}\n{rules}{goals}", self.shared, places.len()),
                Some(format!("{}|{}/{unbounded}", self.start, list(&self.initial))),
            );
        }
        let vars: String = places.clone().map(|place| format!(" p{place}")).collect();
        let init: Vec<_> = places
            .map(|p| {
                format!("p{p} {} {}", if self.unbounded[p] { ">=" } else { "=" }, self.initial[p])
            })
            .collect();
        let goals: String = self.goals.iter().map(|goal| bounds(&goal.1) + "\n").collect();
        (format!("vars{vars}\nrules\n{rules}init\n{}\ntarget\n{goals}", init.join(", ")), None)
    }

    pub fn model(&self) -> Model {
        let ((text, initial), mut options) = (self.text(), ReadOptions::default());
        options.initial = initial;
        Model::parse(&text, &options).unwrap_or_else(|error| panic!("{error}\n{text}"))
    }

    pub fn is_initial(&self, marking: &Marking) -> bool {
        (0..marking.len()).all(|at| {
            marking[at] == self.initial[at]
                || (self.unbounded[at] && marking[at] > self.initial[at])
        })
    }

    /// Whether `witness` is a run to the target, firing by firing.
    pub fn accepts(&self, witness: &Witness) -> bool {
        let mut start = vec![0; self.initial.len()];
        witness.initial.counters.iter().for_each(|(name, &count)| {
            start[name.trim_start_matches('p').parse::<usize>().unwrap()] = count as i64
        });
        let mut state = (witness.initial.shared as usize, BTreeSet::from([start.clone()]));
        let starts = state.0 == self.start && self.is_initial(&start);
        self.follow(&witness.steps, &mut state);
        starts
            && self.goals.iter().any(|goal| {
                goal.0 == state.0 && state.1.iter().any(|marking| covers(marking, &goal.1))
            })
    }

    fn follow(&self, steps: &[Step], state: &mut (usize, BTreeSet<Marking>)) {
        for step in steps {
            match step {
                Step::Repeat { repeat, steps, .. } => {
                    (0..*repeat).for_each(|_| self.follow(steps, state))
                }
                Step::Fire { rule, .. } => {
                    let (rule, (shared, markings)) = (&self.rules[*rule], &*state);
                    let next = markings
                        .iter()
                        .filter(|_| rule.shared().0 == *shared)
                        .flat_map(|marking| rule.successors(marking));
                    *state = (rule.shared().1, next.collect());
                }
                _ => panic!("a new kind of step"),
            }
        }
    }
}

/// The last `control` places pass one token among them.
fn random_affine(rng: &mut Rng, size: usize, control: usize, moving: bool) -> Rule {
    let data = size - control;
    let mut side = || {
        let mut marking = scatter(rng, data, 0..=3);
        marking.extend(if control > 0 { scatter(rng, control, 1..=1) } else { Vec::new() });
        marking
    };
    let (mut guard, give) = (side(), side());
    let mut sums: Vec<_> =
        (0..size).map(|place| (vec![place], give[place] - guard[place])).collect();
    if moving {
        let (from, to) = (rng.usize(..data), rng.usize(..data));
        if rng.u8(..4) > 0 {
            sums[from] = (Vec::new(), give[from]);
        }
        if rng.u8(..4) > 0 {
            sums[to].0.push(from);
        }
    }
    if rng.u8(..6) == 0 {
        guard[rng.usize(..size)] = 0;
    }
    Rule::Affine { guard, sums }
}
