//! The run of a program: a lane for each thread, with its source lines and values.

use std::collections::BTreeMap;

use super::{NODE_HALF_HEIGHT, NODE_PADDING, Picture, Role, Shape, Stroke, text_width};
use crate::abstraction::{Trace, TraceLine, TraceStep};
use crate::report::steps::{effects, repetition, thread_name};
use crate::text::excerpt;

/// Characters of a source line, and of a line of values, so that three lanes fit a screen.
const LONGEST_TEXT: usize = 52;

/// From one box to the next, and what each line of values under it adds.
const ROW_HEIGHT: f64 = 30.0;
const VALUES_HEIGHT: f64 = 17.0;

/// On each side of what a lane holds.
const LANE_PADDING: f64 = 10.0;

enum Row<'t> {
    Step(Step<'t>),
    /// The start or the end of a repeat.
    Divider(String),
}

struct Step<'t> {
    line: &'t TraceLine,
    source: String,
    /// The lines under the source.
    values: Vec<String>,
    is_culprit: bool,
}

/// Draws the last `most` rows of `trace`.
pub fn interleaving(trace: &Trace, most: usize) -> Picture {
    let mut rows = Vec::new();
    add_rows(&trace.steps, &mut rows);
    mark_culprits(trace, &mut rows);
    let dropped = rows.len().saturating_sub(most.max(2));

    let mut picture = Picture::default();
    let TraceLine { file, line, .. } = &trace.assertion;
    picture.caption.push(format!("{file}:{line}: {}.", trace.failure));
    picture.caption.push(format!("A run with {}. Time goes down.", trace.thread_count()));
    if dropped > 0 {
        let (kept, all) = (rows.len() - dropped, rows.len());
        picture.caption.push(format!("Cut to the last {kept} of {all} rows. --max shows more."));
    }
    Lanes::new(trace, &rows[dropped..], &mut picture).draw(trace, &rows[dropped..]);
    picture
}

fn add_rows<'t>(steps: &'t [TraceStep], rows: &mut Vec<Row<'t>>) {
    for step in steps {
        match step {
            TraceStep::Line(line) => {
                let effects = effects(line);
                let parts =
                    effects.split("; ").filter(|it| !it.is_empty() && !it.starts_with("starts"));
                let values = parts.map(|part| excerpt(part, LONGEST_TEXT)).collect();
                let source = excerpt(&line.text, LONGEST_TEXT);
                rows.push(Row::Step(Step { line, source, values, is_culprit: false }));
            }
            TraceStep::Repeat { repeat, other_threads, steps } => {
                rows.push(Row::Divider(repetition(*repeat, *other_threads)));
                add_rows(steps, rows);
                rows.push(Row::Divider("end of repeat".into()));
            }
        }
    }
}

/// The last step fails, or the last two race. Words say so too, for those who cannot see the colour.
fn mark_culprits(trace: &Trace, rows: &mut [Row]) {
    let marks = match &trace.race {
        Some(race) => vec![format!("races on {}", excerpt(&race.variable, LONGEST_TEXT)); 2],
        None => vec!["fails".into()],
    };
    for (row, mark) in rows.iter_mut().rev().zip(marks) {
        if let Row::Step(step) = row {
            step.values.push(format!("✗ {mark}"));
            step.is_culprit = true;
        }
    }
}

/// `file:line`, without folders.
fn position(line: &TraceLine) -> String {
    format!("{}:{}", line.file.rsplit('/').next().unwrap_or_default(), line.line)
}

/// Positions stand at `x` = 0, and the lanes follow.
struct Lanes<'p> {
    picture: &'p mut Picture,
    /// Where each thread's lane starts.
    lefts: BTreeMap<usize, f64>,
    right: f64,
    /// The height of the next row.
    y: f64,
}

impl<'p> Lanes<'p> {
    fn new(trace: &Trace, rows: &[Row], picture: &'p mut Picture) -> Self {
        let (mut widths, mut right) = (BTreeMap::new(), 0.0_f64);
        for row in rows {
            let Row::Step(Step { line, source, values, .. }) = row else { continue };
            right = right.max(text_width(&position(line)) + LANE_PADDING);
            for &thread in line.starts.iter().chain([&line.thread]) {
                widths.entry(thread).or_insert(text_width(&thread_name(trace, thread)));
            }
            let widest = values.iter().chain([source]).map(|text| text_width(text));
            widths.entry(line.thread).and_modify(|width| *width = widest.fold(*width, f64::max));
        }
        let mut lefts = BTreeMap::new();
        for (thread, width) in widths {
            lefts.insert(thread, right);
            right += width + 2.0 * (NODE_PADDING + LANE_PADDING);
        }
        Self { picture, lefts, right, y: ROW_HEIGHT }
    }

    fn draw(mut self, trace: &Trace, rows: &[Row]) {
        for row in rows {
            match row {
                Row::Step(step) => self.step(step),
                Row::Divider(text) => {
                    self.picture.guide((0.0, self.y), (self.right, self.y));
                    self.boxed(0.0, text, Shape::Rounded, Role::Loop);
                }
            }
            self.y += ROW_HEIGHT;
        }
        let (top, bottom) = (-NODE_HALF_HEIGHT, self.y - NODE_HALF_HEIGHT);
        for (&thread, &left) in &self.lefts {
            let at = (left + LANE_PADDING + NODE_PADDING, 0.0);
            self.picture.node(at, &thread_name(trace, thread), Shape::Note, Role::Plain);
            self.picture.guide((left, top), (left, bottom));
        }
        self.picture.guide((0.0, NODE_HALF_HEIGHT), (self.right, NODE_HALF_HEIGHT));
    }

    fn step(&mut self, Step { line, source, values, is_culprit }: &Step) {
        let left = self.lefts[&line.thread] + LANE_PADDING;
        self.picture.node((0.0, self.y), &position(line), Shape::Note, Role::Plain);
        let role = if *is_culprit { Role::Target } else { Role::Plain };
        let mut last = self.boxed(left, source, Shape::Box, role);
        for child in &line.starts {
            let left = self.lefts[child] + LANE_PADDING;
            let start = self.boxed(left, "starts", Shape::Rounded, Role::Initial);
            self.picture.edge(std::mem::replace(&mut last, start), start, Stroke::Spawn, "");
        }
        for (at, text) in values.iter().enumerate() {
            self.y += VALUES_HEIGHT + if at == 0 { NODE_HALF_HEIGHT / 2.0 } else { 0.0 };
            self.picture.node((left + NODE_PADDING, self.y), text, Shape::Note, Role::Plain);
        }
    }

    /// A node in the present row whose outline starts at `left`.
    fn boxed(&mut self, left: f64, text: &str, shape: Shape, role: Role) -> usize {
        self.picture.node((left + text_width(text) / 2.0 + NODE_PADDING, self.y), text, shape, role)
    }
}
