//! A witness: one lane for each thread, or for a net the firings with their markings.

use std::collections::{BTreeMap, VecDeque};

use super::{Picture, Role, Shape, Stroke, text_width};
use crate::model::{Beat, Kind, Model, Refusal, RuleId, Run};
use crate::text::excerpt;

const ROW_HEIGHT: f64 = 40.0;

enum Row {
    Step {
        rule: RuleId,
        thread: Option<usize>,
        spawned: Option<usize>,
        after: String,
    },
    Repeat(u64),
    /// With the state after all rounds.
    EndRepeat(String),
}

/// Draws the last `most` rows of `run`, with its repeats folded.
pub fn witness(model: &Model, run: &Run, most: usize) -> Result<Picture, Refusal> {
    let (mut rows, mut dropped) = (VecDeque::new(), 0);
    run.tell(model, false, &mut |beat, state| {
        let after = if model.kind() == Kind::Net {
            excerpt(&model.show_state(state), 100)
        } else {
            model.shared_name(state.shared).into()
        };
        rows.push_back(match beat {
            Beat::Fire { rule, thread, spawned, .. } => Row::Step { rule, thread, spawned, after },
            Beat::Repeat(times) => Row::Repeat(times),
            Beat::EndRepeat => Row::EndRepeat(after),
        });
        if rows.len() > most {
            rows.pop_front();
            dropped += 1;
        }
    })?;
    let mut picture = Picture::default();
    picture
        .caption
        .push(format!("Witness. Start: {}.", excerpt(&model.show_state(&run.start), 100)));
    picture.caption.push(format!("End: {}.", excerpt(&run.replay(model)?.show(model), 100)));
    picture.caption.extend((dropped > 0).then(|| {
        format!(
            "Cut to the last {} of {} rows. --max shows more.",
            rows.len(),
            rows.len() + dropped
        )
    }));
    let rows = Vec::from(rows);
    match model.kind() {
        Kind::Threads => lanes(model, &rows, &mut picture),
        Kind::Net => firings(
            model,
            &rows,
            &if dropped > 0 { "…".into() } else { model.show_state(&run.start) },
            &mut picture,
        ),
    }
    Ok(picture)
}

fn lanes(model: &Model, rows: &[Row], picture: &mut Picture) {
    let (mut lanes, mut width) = (BTreeMap::new(), 84.0);
    for row in rows {
        if let Row::Step { rule, thread, spawned, .. } = row {
            lanes
                .extend([*thread].into_iter().chain(spawned.map(Some)).map(|thread| (thread, 0.0)));
            width = f64::max(width, text_width(&local_step(model, *rule)) + 28.0);
        }
    }
    let (right, bottom) =
        (width * (lanes.len() as f64 + 0.6), ROW_HEIGHT * (rows.len() as f64 + 0.5));
    picture.node((0.0, 0.0), "shared", Shape::Label, Role::Plain);
    for ((thread, x), at) in lanes.iter_mut().zip(1..) {
        *x = width * f64::from(at);
        picture.node(
            (*x, 0.0),
            &thread.map_or("transfer".into(), |thread| format!("thread {thread}")),
            Shape::Label,
            Role::Plain,
        );
        picture.guide((*x, 12.0), (*x, bottom));
    }
    let mut latest = BTreeMap::new();
    for (row, at) in rows.iter().zip(1..) {
        let y = ROW_HEIGHT * f64::from(at);
        let Row::Step { rule, thread, spawned, after } = row else {
            picture.guide((-24.0, y), (right, y));
            let text = if let Row::Repeat(times) = row {
                format!("repeat {times} times")
            } else {
                "end of repeat".into()
            };
            picture.node((right, y), &text, Shape::Rounded, Role::Loop);
            continue;
        };
        let own = model.rule(*rule);
        let shared = if own.from == own.to {
            after.clone()
        } else {
            format!("{} → {after}", model.shared_name(own.from))
        };
        picture.node((0.0, y), &shared, Shape::Label, Role::Plain);
        let role = if at as usize == rows.len() { Role::Target } else { Role::Plain };
        let step = picture.node((lanes[thread], y), &local_step(model, *rule), Shape::Box, role);
        latest
            .insert(*thread, step)
            .into_iter()
            .for_each(|before| picture.edge(before, step, Stroke::Solid, ""));
        if let Some((child, (_, local))) = spawned.zip(own.thread()) {
            let born = picture.node(
                (lanes[&Some(child)], y),
                &model.counter_name(local),
                Shape::Rounded,
                Role::Initial,
            );
            picture.edge(step, born, Stroke::Spawn, "");
            latest.insert(Some(child), born);
        }
        let position = model
            .label(*rule)
            .map(|position| format!(", {}", position.rsplit('/').next().unwrap_or(position)));
        let transfer = if own.transfer.is_some() { ", transfers" } else { "" };
        picture.node(
            (right, y),
            &format!("line {}{}{transfer}", own.line, position.unwrap_or_default()),
            Shape::Note,
            Role::Plain,
        );
    }
}

/// What the acting thread does: `3 → 4`.
fn local_step(model: &Model, id: RuleId) -> String {
    match model
        .rule(id)
        .thread()
        .map(|(from, to)| (model.counter_name(from), model.counter_name(to)))
    {
        Some((from, _)) if model.rule(id).effect.give.total() > 1 => format!("{from}: spawn"),
        Some((from, to)) => format!("{from} → {to}"),
        None => "~>".into(),
    }
}

fn firings(model: &Model, rows: &[Row], start: &str, picture: &mut Picture) {
    let (mut last, mut y, mut repeats) =
        (picture.node((0.0, 0.0), start, Shape::Rounded, Role::Initial), 0.0, Vec::new());
    for row in rows {
        let (marking, stroke, label) = match row {
            Row::Repeat(times) => {
                repeats.push((*times, picture.edges.len()));
                continue;
            }
            Row::Step { rule, after, .. } => {
                let name = model
                    .label(*rule)
                    .map_or_else(|| format!("rule {}", rule.0), |name| excerpt(name, 60));
                (after, Stroke::Solid, format!("{name} (line {})", model.rule(*rule).line))
            }
            Row::EndRepeat(after) => {
                let rest = |(times, first): (u64, usize)| {
                    format!(
                        "the last {} again, {} times in all",
                        crate::text::plural(picture.edges.len() - first, "step"),
                        times
                    )
                };
                (after, Stroke::Dashed, repeats.pop().map_or("further rounds".into(), rest))
            }
        };
        y += 58.0;
        let next = picture.node((0.0, y), marking, Shape::Rounded, Role::Plain);
        picture.edge(std::mem::replace(&mut last, next), next, stroke, &label);
    }
    picture.nodes[last].role = Role::Target;
}
