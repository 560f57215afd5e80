//! A Petri net, in rows from its initial marking downwards.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::{Picture, Role, Shape, Stroke};
use crate::model::{Count, Counter, Model, RuleId};
use crate::text::excerpt;

/// Characters of a name that are shown. Longer ones would make a row wider than a screen.
const NAME_LENGTH: usize = 30;

/// Draws `rules` with their places. `cut` says why they are not all.
pub fn net(model: &Model, rules: &[RuleId], cut: Option<String>) -> Picture {
    let goal_counters = model.goals().iter().flat_map(|goal| goal.counters());
    let place_behind =
        |counter| model.legend().capacity_behind(counter).map_or(counter, |own| own.place);
    let mut drawing = Drawing {
        model,
        wanted: goal_counters.map(place_behind).collect(),
        places: BTreeMap::new(),
        picture: Picture::default(),
    };
    for &rule in rules {
        drawing.transition(rule);
    }
    let Drawing { mut picture, places, .. } = drawing;
    let marked = model.initial().marked().filter_map(|place| places.get(&place).copied());
    picture.stack(&rows(&picture, marked));
    let transfers = if model.has_transfers() { " Orange: transfer or reset." } else { "" };
    let legend = format!("Petri net. Green: marked at the start. Red: in the target.{transfers}");
    picture.caption.push(legend);
    picture.caption.extend(cut);
    picture
}

struct Drawing<'a> {
    model: &'a Model,
    /// The places that the target names.
    wanted: BTreeSet<Counter>,
    /// The node of each place that has been drawn.
    places: BTreeMap<Counter, usize>,
    picture: Picture,
}

impl Drawing<'_> {
    fn transition(&mut self, id: RuleId) {
        let (rule, legend) = (self.model.rule(id), self.model.legend());
        let name = excerpt(&self.model.show_transition(id), NAME_LENGTH);
        let transition = self.picture.node((0.0, 0.0), &name, Shape::Box, Role::Plain);
        for (place, weight) in legend.without_rooms(&rule.effect.take).iter() {
            let place = self.place(place);
            self.arc(place, transition, Stroke::Solid, weight);
        }
        for (place, weight) in legend.without_rooms(&rule.effect.give).iter() {
            let place = self.place(place);
            self.arc(transition, place, Stroke::Solid, weight);
        }
        let Some(transfer) = &rule.transfer else { return };
        for place in transfer.drained() {
            let place = self.place(place);
            self.arc(place, transition, Stroke::Transfer, 1);
        }
        for link in transfer.links() {
            let place = self.place(link.to);
            self.arc(transition, place, Stroke::Transfer, link.factor);
        }
    }

    fn arc(&mut self, from: usize, to: usize, stroke: Stroke, weight: Count) {
        let label = if weight > 1 { weight.to_string() } else { String::new() };
        self.picture.edge(from, to, stroke, &label);
    }

    /// The node of `place`, which reads `buffer: 1 (at most 2)`.
    fn place(&mut self, place: Counter) -> usize {
        if let Some(&node) = self.places.get(&place) {
            return node;
        }
        let initial = self.model.initial();
        let tokens = match (initial.counts.get(place), initial.is_unbounded(place)) {
            (0, false) => String::new(),
            (count, false) => format!(": {count}"),
            (count, true) => format!(": ≥{count}"),
        };
        let role = match (self.wanted.contains(&place), tokens.is_empty()) {
            (true, _) => Role::Target,
            (false, false) => Role::Initial,
            (false, true) => Role::Plain,
        };
        let mut label = excerpt(&self.model.show_counter(place), NAME_LENGTH) + &tokens;
        if let Some(capacity) = self.model.legend().capacity(place) {
            label += &format!(" (at most {})", capacity.limit);
        }
        let node = self.picture.node((0.0, 0.0), &label, Shape::Rounded, role);
        self.places.insert(place, node);
        node
    }
}

/// Each node's distance from `roots`, or from the first node of a part that they do not reach.
/// Places get even rows and transitions odd ones, so no arc stays within a row.
fn rows(picture: &Picture, roots: impl Iterator<Item = usize>) -> Vec<usize> {
    let nodes = 0..picture.nodes.len();
    let is_place = |node: &usize| picture.nodes[*node].shape == Shape::Rounded;
    let mut rows = vec![None; picture.nodes.len()];
    spread_down(picture, roots.map(|root| (root, 0)).collect(), &mut rows);
    // Transitions that need no token are where runs start too.
    let is_source =
        |node: &usize| !is_place(node) && picture.edges.iter().all(|edge| edge.to != *node);
    spread_down(
        picture,
        nodes.clone().filter(is_source).map(|node| (node, 1)).collect(),
        &mut rows,
    );
    for place in nodes.filter(is_place) {
        spread_down(picture, VecDeque::from([(place, 0)]), &mut rows);
    }
    // Each transition is a source or follows a place, so all have a row now.
    rows.into_iter().flatten().collect()
}

/// Gives a row to the `pending` nodes and those after them, unless they have one.
fn spread_down(
    picture: &Picture,
    mut pending: VecDeque<(usize, usize)>,
    rows: &mut [Option<usize>],
) {
    while let Some((node, row)) = pending.pop_front() {
        if rows[node].is_none() {
            rows[node] = Some(row);
            let leaving = picture.edges.iter().filter(|edge| edge.from == node);
            pending.extend(leaving.map(|edge| (edge.to, row + 1)));
        }
    }
}
