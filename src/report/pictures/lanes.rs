//! A witness: one lane for each thread, or for a net the firings with their markings.

use std::collections::{BTreeMap, VecDeque};

use super::{LONGEST_LABEL, NODE_HALF_HEIGHT, Picture, Role, Shape, Stroke, text_width};
use crate::model::{Beat, Kind, Model, Refusal, RuleId, Run};
use crate::text::{excerpt, plural};

/// A row holds a node and a short arrow; between markings, the arrow has a label too.
const STEP_HEIGHT: f64 = 40.0;
const FIRING_HEIGHT: f64 = 58.0;

/// A lane fits its heading, `thread 99`, and its widest step with some space around it.
const LEAST_LANE: f64 = 84.0;
const LANE_PADDING: f64 = 28.0;

enum Row {
    Turn(Turn),
    Repeat(u64),
    /// With the state after all rounds.
    EndRepeat(String),
}

struct Turn {
    rule: RuleId,
    thread: Option<usize>,
    spawned: Option<usize>,
    /// The shared state, or a net's marking.
    after: String,
}

/// Draws the last `most` rows of `run`, with its repeats folded.
pub fn witness(model: &Model, run: &Run, most: usize) -> Result<Picture, Refusal> {
    let (mut rows, mut dropped) = (VecDeque::new(), 0);
    let ending = run.tell(model, false, &mut |beat, state| {
        let after = match model.kind() {
            Kind::Net => excerpt(&model.show_state(state), LONGEST_LABEL),
            Kind::Threads => model.shared_name(state.shared).into(),
        };
        rows.push_back(match beat {
            Beat::Fire { rule, thread, spawned, .. } => {
                Row::Turn(Turn { rule, thread, spawned, after })
            }
            Beat::Repeat(times) => Row::Repeat(times),
            Beat::EndRepeat => Row::EndRepeat(after),
        });
        if rows.len() > most {
            rows.pop_front();
            dropped += 1;
        }
    })?;
    let rows = Vec::from(rows);

    let mut picture = Picture::default();
    let start = excerpt(&model.show_state(&run.start), LONGEST_LABEL);
    picture.caption.push(format!("Witness. Start: {start}."));
    picture.caption.push(format!("End: {}.", excerpt(&ending.show(model), LONGEST_LABEL)));
    if dropped > 0 {
        let (kept, all) = (rows.len(), rows.len() + dropped);
        picture.caption.push(format!("Cut to the last {kept} of {all} rows. --max shows more."));
    }
    match model.kind() {
        Kind::Threads => Lanes::new(model, &rows, &mut picture).draw(&rows),
        Kind::Net => firings(model, &rows, if dropped > 0 { "…" } else { &start }, &mut picture),
    }
    Ok(picture)
}

/// The shared state is at `x` = 0, the lanes follow, and notes stand to their right.
struct Lanes<'a> {
    model: &'a Model,
    picture: &'a mut Picture,
    /// The `x` of each thread's lane. `None` is for transfers that need no thread.
    lanes: BTreeMap<Option<usize>, f64>,
    right: f64,
    /// The last node in each lane.
    latest: BTreeMap<Option<usize>, usize>,
}

impl<'a> Lanes<'a> {
    fn new(model: &'a Model, rows: &[Row], picture: &'a mut Picture) -> Self {
        let (mut lanes, mut width) = (BTreeMap::new(), LEAST_LANE);
        for row in rows {
            let Row::Turn(step) = row else { continue };
            lanes.insert(step.thread, 0.0);
            lanes.extend(step.spawned.map(|child| (Some(child), 0.0)));
            width = width.max(text_width(&local_step(model, step.rule)) + LANE_PADDING);
        }
        for (x, at) in lanes.values_mut().zip(1..) {
            *x = width * f64::from(at);
        }
        let right = width * (lanes.len() as f64 + 0.6);
        Self { model, picture, lanes, right, latest: BTreeMap::new() }
    }

    fn draw(mut self, rows: &[Row]) {
        let bottom = STEP_HEIGHT * (rows.len() as f64 + 0.5);
        self.picture.label((0.0, 0.0), "shared");
        for (thread, &x) in &self.lanes {
            let heading = thread.map_or("transfer".into(), |thread| format!("thread {thread}"));
            self.picture.label((x, 0.0), &heading);
            self.picture.guide((x, NODE_HALF_HEIGHT), (x, bottom));
        }
        for (at, row) in rows.iter().enumerate() {
            let y = STEP_HEIGHT * (at + 1) as f64;
            let role = if at + 1 == rows.len() { Role::Target } else { Role::Plain };
            match row {
                Row::Turn(step) => self.step(step, y, role),
                Row::Repeat(times) => self.divider(y, &format!("repeat {times} times")),
                Row::EndRepeat(_) => self.divider(y, "end of repeat"),
            }
        }
    }

    fn divider(&mut self, y: f64, text: &str) {
        self.picture.guide((-LANE_PADDING, y), (self.right, y));
        self.picture.node((self.right, y), text, Shape::Rounded, Role::Loop);
    }

    fn step(&mut self, step: &Turn, y: f64, role: Role) {
        let (model, rule) = (self.model, self.model.rule(step.rule));
        let shared = if rule.from == rule.to {
            step.after.clone()
        } else {
            format!("{} → {}", model.shared_name(rule.from), step.after)
        };
        self.picture.label((0.0, y), &shared);

        let at = (self.lanes[&step.thread], y);
        let node = self.picture.node(at, &local_step(model, step.rule), Shape::Box, role);
        if let Some(before) = self.latest.insert(step.thread, node) {
            self.picture.edge(before, node, Stroke::Solid, "");
        }
        if let (Some(_), Some((_, local))) = (step.spawned, rule.thread()) {
            let (at, name) = ((self.lanes[&step.spawned], y), model.counter_name(local));
            let child = self.picture.node(at, &name, Shape::Rounded, Role::Initial);
            self.picture.edge(node, child, Stroke::Spawn, "");
            self.latest.insert(step.spawned, child);
        }
        self.picture.node((self.right, y), &origin(model, step.rule), Shape::Note, Role::Plain);
    }
}

/// What the acting thread does: `3 → 4`.
fn local_step(model: &Model, id: RuleId) -> String {
    let rule = model.rule(id);
    let Some((from, to)) = rule.thread() else { return "~>".into() };
    if rule.effect.give.total() > 1 {
        format!("{}: spawn", model.counter_name(from))
    } else {
        format!("{} → {}", model.counter_name(from), model.counter_name(to))
    }
}

/// Where a rule comes from: `line 7, main.c:36, transfers`.
fn origin(model: &Model, id: RuleId) -> String {
    let rule = model.rule(id);
    let mut note = format!("line {}", rule.line);
    if let Some(without_folders) = model.label(id).and_then(|position| position.rsplit('/').next())
    {
        note += &format!(", {without_folders}");
    }
    if rule.transfer.is_some() {
        note += ", transfers";
    }
    note
}

struct OpenRepeat {
    times: u64,
    edges_before: usize,
}

/// A column of markings, from `start` down, with the transitions on the arrows between them.
fn firings(model: &Model, rows: &[Row], start: &str, picture: &mut Picture) {
    let mut last = picture.node((0.0, 0.0), start, Shape::Rounded, Role::Initial);
    let mut open = Vec::new();
    for row in rows {
        let (marking, stroke, label) = match row {
            Row::Repeat(times) => {
                open.push(OpenRepeat { times: *times, edges_before: picture.edges.len() });
                continue;
            }
            Row::Turn(Turn { rule, after, .. }) => {
                let name = excerpt(&model.show_transition(*rule), LONGEST_LABEL / 2);
                (after, Stroke::Solid, format!("{name} (line {})", model.rule(*rule).line))
            }
            Row::EndRepeat(after) => {
                // Its start may have been cut off.
                let label = open.pop().map_or("further rounds".into(), |repeat| {
                    let steps = plural(picture.edges.len() - repeat.edges_before, "step");
                    format!("the last {steps} again, {} times in all", repeat.times)
                });
                (after, Stroke::Dashed, label)
            }
        };
        let y = picture.nodes[last].at.1 + FIRING_HEIGHT;
        let next = picture.node((0.0, y), marking, Shape::Rounded, Role::Plain);
        picture.edge(last, next, stroke, &label);
        last = next;
    }
    picture.nodes[last].role = Role::Target;
}
