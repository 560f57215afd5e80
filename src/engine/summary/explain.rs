//! The summary engine's view of a model, in the paper's notation.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::graph::EdgeIndex;

use super::expansion::{Edge, Expanded};
use super::quotient::{Paths, Quotient, Shape};
use super::recurrence::Recurrence;
use super::regex::{Item, Regex, Segment, has_star, segments};
use super::straight::{self, Shift};
use super::threads::Threads;
use crate::engine::encode::describe_rule;
use crate::model::{Counter, Counts, Effect, Model, Overflow};
use crate::runtime::{Pace, Stop};
use crate::text::plural;

/// Describes the quotient and up to `most` of its paths.
pub fn explain(model: &Model, most: usize, pace: &Pace) -> Result<String, Stop> {
    let diagram = Expanded::new(model);
    let quotient = Quotient::new(&diagram);
    let shaped =
        |shape| quotient.components.iter().filter(|component| component.shape == shape).count();
    let expansions = diagram.graph.edge_weights().filter(|edge| **edge == Edge::Expansion).count();
    let mut lines = vec![
        format!(
            "Expanded diagram: {} and {}.",
            plural(model.rules().len(), "real edge"),
            plural(expansions, "expansion edge")
        ),
        format!(
            "Quotient: {} and {} on the way to the target.",
            plural(shaped(Shape::SimpleLoop), "simple loop"),
            plural(shaped(Shape::Nest), "loop nest")
        ),
    ];
    match quotient.paths(pace) {
        Ok(paths) => {
            lines.push(match quotient.has_nests() {
                false => "Summary: paths. All loops are simple, so it is exact.".into(),
                true => "Summary: paths. Nests are over-approximated, then unwound; segments and flow stand by.".into(),
            });
            describe_paths(&diagram, &paths, most, &mut lines)?;
        }
        Err(Stop::GaveUp(reason)) => {
            lines.push(format!("Summary: segments and flow, because {reason}."));
            describe_fallbacks(model, &mut lines);
        }
        Err(stop) => return Err(stop),
    }
    Ok(lines.join("\n") + "\n")
}

fn describe_fallbacks(model: &Model, lines: &mut Vec<String>) {
    let threads = Threads::new(model);
    let clusters = plural(threads.clusters.len(), "cluster");
    let joint = plural(threads.joint.len(), "rule");
    lines.push(format!(
        "  segments: {clusters} of thread states, and {joint} with several threads."
    ));
    let sizes = [
        plural(model.rule_count(), "rule"),
        plural(model.shared_count(), "shared state"),
        plural(model.counter_count(), "counter"),
    ];
    lines.push(format!("  flow: {}.", sizes.join(", ")));
}

/// By junction, the number of paths from it to the end.
fn count_paths(paths: &Paths) -> Vec<u128> {
    let mut onward = vec![0u128; paths.end + 1];
    onward[paths.end] = 1;
    for piece in paths.pieces.iter().rev() {
        onward[piece.from] = onward[piece.from].saturating_add(onward[piece.to]);
    }
    onward
}

/// The path that has `skip` others before it.
fn nth_path(paths: &Paths, onward: &[u128], mut skip: u128) -> Regex {
    let (mut regex, mut junction) = (Regex::new(), 0);
    while junction != paths.end {
        for piece in &paths.pieces[paths.leaving(junction)] {
            if skip < onward[piece.to] {
                regex.extend_from_slice(&piece.regex);
                junction = piece.to;
                break;
            }
            skip -= onward[piece.to];
        }
    }
    regex
}

fn describe_paths(
    diagram: &Expanded,
    paths: &Paths,
    most: usize,
    lines: &mut Vec<String>,
) -> Result<(), Overflow> {
    let onward = count_paths(paths);
    let total = if onward[0] == u128::MAX { "over 10^38".into() } else { onward[0].to_string() };
    lines.push(format!("Quotient paths: {total}."));
    for number in 0..onward[0].min(most as u128) {
        let regex = nth_path(paths, &onward, number);
        lines.push(format!("\nPath {}", number + 1));
        Writer { diagram, edges: Vec::new(), loops: 0 }.path(&regex, lines)?;
    }
    if onward[0] > most as u128 {
        lines.push(
            "\nThe other paths are left out; --paths shows more. One query covers them all.".into(),
        );
    }
    Ok(())
}

fn describe_edge(diagram: &Expanded, edge: EdgeIndex) -> String {
    let (from, to) = diagram.ends(edge);
    let ends = |arrow| format!("{} {arrow} {}", diagram.node_name(from), diagram.node_name(to));
    let Edge::Real(rule) = diagram.graph[edge] else { return ends("⇢") + "  expansion" };
    let rule = diagram.model.rule(rule);
    match diagram.local(to) {
        Some(_) => format!("{}  r{}, line {}", ends("→"), rule.origin[0].0, rule.line),
        None => describe_rule(diagram.model, rule),
    }
}

/// What one segment does to the need in each counter that it involves.
type Terms = BTreeMap<Counter, String>;

/// For each counter, its need from the `goal` back through all `steps` to the initial state.
fn describe_needs(model: &Model, goal: &Counts, steps: &[Terms], lines: &mut Vec<String>) {
    lines.push("  Backwards from the target, with x ⊕b y = max(x + y, b):".into());
    let involved = steps.iter().flat_map(|step| step.keys().copied());
    for counter in involved.chain(goal.counters()).collect::<BTreeSet<_>>() {
        let terms =
            steps.iter().rev().map(|step| step.get(&counter).map_or("⊕0 0", String::as_str));
        let terms = terms.collect::<Vec<_>>().join("  ");
        let bound = match model.initial().counts.get(counter) {
            _ if model.initial().is_unbounded(counter) => "is free".into(),
            0 => "= 0".into(),
            count => format!("≤ {count}"),
        };
        let name = model.counter_name(counter);
        lines.push(format!("    n_{name}: {}  {terms}  {bound}", goal.get(counter)));
    }
}

struct Writer<'a> {
    diagram: &'a Expanded<'a>,
    /// In the order of their names.
    edges: Vec<EdgeIndex>,
    loops: usize,
}

impl Writer<'_> {
    fn spell(&mut self, regex: &[Item]) -> String {
        let words = regex.iter().filter_map(|item| match item {
            Item::Star(body) => Some(format!("({})*", self.spell(body))),
            Item::Edge(edge) if matches!(self.diagram.graph[*edge], Edge::Goal(_)) => None,
            Item::Edge(edge) => {
                if !self.edges.contains(edge) {
                    self.edges.push(*edge);
                }
                self.edges.iter().position(|other| other == edge).map(|at| format!("e{at}"))
            }
        });
        words.collect::<Vec<_>>().join(" ")
    }

    fn path(&mut self, regex: &[Item], lines: &mut Vec<String>) -> Result<(), Overflow> {
        let (diagram, model) = (self.diagram, self.diagram.model);
        let Some((Item::Edge(last), regex)) = regex.split_last() else { return Ok(()) };
        let Edge::Goal(goal) = diagram.graph[*last] else { return Ok(()) };
        let goal = &model.goals()[goal];
        if !goal.is_plain() {
            lines.push(format!(
                "  The solver chooses further final counts: {}",
                model.show_goal(goal)
            ));
        }
        let (spelt, goal) = (self.spell(regex), &goal.counts);
        lines.push(format!("  E = {}", if spelt.is_empty() { "ε" } else { &spelt }));
        let edges = self.edges.iter().enumerate();
        lines.extend(
            edges.map(|(at, &edge)| format!("    e{at}: {}", describe_edge(diagram, edge))),
        );
        let mut steps = Vec::new();
        for (at, segment) in segments(regex).into_iter().enumerate() {
            steps.push(self.segment(at + 1, segment, lines)?);
        }
        describe_needs(model, goal, &steps, lines);
        Ok(())
    }

    /// Describes one segment, and returns its term for each counter that it involves.
    fn segment(
        &mut self,
        number: usize,
        segment: Segment,
        lines: &mut Vec<String>,
    ) -> Result<Terms, Overflow> {
        let (Segment::Straight(items) | Segment::Loop(items)) = segment;
        let (spelt, model) = (self.spell(items), self.diagram.model);
        if has_star(items) {
            lines.push(format!("  σ{number} = ({spelt})*: a loop nest, over-approximated by its recurrence (Algorithm 3)"));
            return self.nest(items, lines);
        }
        let rounds = matches!(segment, Segment::Loop(_)).then(|| self.next_loop());
        lines.push(match &rounds {
            Some(rounds) => format!("  σ{number} = ({spelt})*: a simple loop, exact for {rounds} ≥ 1 (Theorem 3); {rounds} = 0 changes nothing"),
            None => format!("  σ{number} = {spelt}: a straight line (Lemma 2)"),
        });
        let mut terms = BTreeMap::new();
        for Shift { counter, delta, floor } in straight::shifts(&self.lemma_2(items)?) {
            let (name, once) = (model.counter_name(counter), format!("⊕{floor} {}", signed(delta)));
            lines.push(format!("    Σ_{name}(n) = n {once}    δ = {delta}, b = {floor}"));
            let further =
                rounds.as_ref().map(|rounds| format!(" ⊕{floor} ({rounds}-1)·{}", signed(delta)));
            terms.insert(counter, once + &further.unwrap_or_default());
        }
        Ok(terms)
    }

    /// The summary with Lemma 2's `b`, which counts on a thread being where the line ends.
    fn lemma_2(&self, line: &[Item]) -> Result<Effect, Overflow> {
        let end = match line.last() {
            Some(Item::Edge(edge)) => self.diagram.local(self.diagram.ends(*edge).1),
            _ => None,
        };
        let thread = Counts::at_least(end.map(|local| (local, 1)));
        straight::summary(self.diagram, line)?.then(&Effect { take: thread.clone(), give: thread })
    }

    fn nest(&mut self, body: &[Item], lines: &mut Vec<String>) -> Result<Terms, Overflow> {
        let recurrence = Recurrence::solve(self.diagram, body)?;
        let rounds: Vec<_> = recurrence.loops.iter().map(|_| self.next_loop()).collect();
        for (level, name) in recurrence.loops.iter().zip(&rounds) {
            lines.push(format!("    {name} counts the rounds of ({})*", self.spell(level.body)));
        }
        let mut terms = BTreeMap::new();
        for (counter, deltas) in recurrence.deltas() {
            let drift: Vec<_> = deltas
                .iter()
                .map(|&(at, delta)| format!("{}·{}", rounds[at], signed(delta)))
                .collect();
            let (drift, floor) = (
                if drift.is_empty() { "0".into() } else { drift.join(" + ") },
                recurrence.floor.get(counter),
            );
            let name = self.diagram.model.counter_name(counter);
            let raised = if floor > 0 {
                format!(", and ≥ {floor} if {} ≥ 1", rounds[0])
            } else {
                String::new()
            };
            lines.push(format!("    n_{name}' ≥ n_{name} + {drift}{raised}"));
            terms.insert(counter, format!("⊕{floor} [{drift}]"));
        }
        Ok(terms)
    }

    fn next_loop(&mut self) -> String {
        self.loops += 1;
        format!("κ{}", self.loops)
    }
}

fn signed(number: i128) -> String {
    if number < 0 { format!("({number})") } else { number.to_string() }
}
