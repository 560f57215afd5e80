//! A Petri net, in layers from its initial marking downwards.

use std::collections::{BTreeMap, VecDeque};

use super::{Picture, Role, Shape, Stroke};
use crate::model::{Counter, Model, RuleId};

pub fn net(model: &Model, rules: &[RuleId], cut: Option<String>) -> Picture {
    let (mut picture, mut places) = (Picture::default(), BTreeMap::new());
    let mut place = |picture: &mut Picture, place: Counter| {
        *places.entry(place).or_insert_with(|| {
            let (tokens, role) =
                match (model.initial().counts.get(place), model.initial().is_unbounded(place)) {
                    (0, false) => (String::new(), Role::Plain),
                    (count, unbounded) => {
                        (format!(": {}{count}", if unbounded { "≥" } else { "" }), Role::Initial)
                    }
                };
            let wanted = model.goals().iter().any(|goal| goal.counters().any(|own| own == place));
            let label = crate::text::excerpt(&model.show_counter(place), 30) + &tokens;
            picture.node(
                (0.0, 0.0),
                &label,
                Shape::Rounded,
                if wanted { Role::Target } else { role },
            )
        })
    };
    let weight = |count: u64| if count > 1 { count.to_string() } else { String::new() };
    for &id in rules {
        let (rule, name) = (model.rule(id), crate::text::excerpt(&model.show_transition(id), 30));
        let transition = picture.node((0.0, 0.0), &name, Shape::Box, Role::Plain);
        let drained = rule
            .transfer
            .iter()
            .flat_map(|transfer| transfer.drained())
            .map(|counter| (counter, Stroke::Transfer, 1));
        for (counter, stroke, count) in model
            .legend()
            .without_rooms(&rule.effect.take)
            .iter()
            .map(|(c, count)| (c, Stroke::Solid, count))
            .chain(drained)
        {
            let from = place(&mut picture, counter);
            picture.edge(from, transition, stroke, &weight(count));
        }
        let filled = rule
            .transfer
            .iter()
            .flat_map(|transfer| transfer.links())
            .map(|link| (link.1, Stroke::Transfer, link.2));
        for (counter, stroke, count) in model
            .legend()
            .without_rooms(&rule.effect.give)
            .iter()
            .map(|(c, count)| (c, Stroke::Solid, count))
            .chain(filled)
        {
            let to = place(&mut picture, counter);
            picture.edge(transition, to, stroke, &weight(count));
        }
    }
    let marked: Vec<_> =
        model.initial().marked().filter_map(|counter| places.get(&counter).copied()).collect();
    picture.stack(&layers(&picture, marked), 64.0);
    let transfers = if model.has_transfers() { " Orange: transfer." } else { "" };
    picture
        .caption
        .push(format!("Petri net. Green: marked at the start. Red: in the target.{transfers}"));
    picture.caption.extend(cut);
    picture
}

/// Each node's distance from `roots`, or from the first node of a part that they do not reach.
fn layers(picture: &Picture, roots: Vec<usize>) -> Vec<usize> {
    let mut layers = vec![None; picture.nodes.len()];
    let mut queue: VecDeque<_> = roots.into_iter().map(|root| (root, 0)).collect();
    let is_place = |node: usize| picture.nodes[node].shape == Shape::Rounded;
    let unreached = |layers: &[Option<usize>]| {
        (0..layers.len()).filter(|&node| layers[node].is_none()).min_by_key(|&node| !is_place(node))
    };
    while let Some((node, layer)) = queue
        .pop_front()
        .or_else(|| unreached(&layers).map(|node| (node, usize::from(!is_place(node)))))
    {
        if layers[node].is_none() {
            layers[node] = Some(layer);
            queue.extend(
                picture
                    .edges
                    .iter()
                    .filter(|edge| edge.from == node)
                    .map(|edge| (edge.to, layer + 1)),
            );
        }
    }
    layers.into_iter().flatten().collect()
}
