//! Folds the repeats in a trace. The last round is kept apart, to show where the values end up.

use rustc_hash::FxHashMap;

use super::trace::{TraceLine, TraceStep};

/// Fewer rounds are clearer written out.
const FEWEST_ROUNDS: usize = 5;

/// The most steps in one round. Each step of the trace is compared with this many others.
const LONGEST_ROUND: usize = 64;

/// Loops within loops are folded from the inside, to this depth.
const MOST_DEPTH: usize = 3;

/// A step, with a number that is the same for steps that look alike but for threads and values.
#[derive(Clone)]
struct Item {
    shape: usize,
    step: TraceStep,
}

#[derive(PartialEq, Eq, Hash)]
enum Shape<'a> {
    Line { function: &'a str, rule: usize },
    Repeat { rounds: usize, shapes: Vec<usize> },
}

#[derive(Default)]
struct Folder<'a> {
    shapes: FxHashMap<Shape<'a>, usize>,
}

/// `functions` has, by thread, the function that it starts in.
pub fn fold(lines: Vec<TraceLine>, functions: &[String]) -> Vec<TraceStep> {
    let mut folder = Folder::default();
    let item = |line: TraceLine| Item {
        shape: folder.number(Shape::Line { function: &functions[line.thread], rule: line.rule }),
        step: TraceStep::Line(line),
    };
    let mut items: Vec<_> = lines.into_iter().map(item).collect();
    for _ in 0..MOST_DEPTH {
        items = folder.fold_once(&items);
    }
    items.into_iter().map(|item| item.step).collect()
}

impl<'a> Folder<'a> {
    fn number(&mut self, shape: Shape<'a>) -> usize {
        let next = self.shapes.len();
        *self.shapes.entry(shape).or_insert(next)
    }

    fn fold_once(&mut self, mut items: &[Item]) -> Vec<Item> {
        let mut folded = Vec::new();
        while let Some(first) = items.first() {
            let lengths = 1..=LONGEST_ROUND.min(items.len() / FEWEST_ROUNDS);
            let mut repeats = lengths.map(|length| (length, rounds_at_start(items, length)));
            let Some((length, rounds)) = repeats.find(|&(_, rounds)| rounds >= FEWEST_ROUNDS)
            else {
                folded.push(first.clone());
                items = &items[1..];
                continue;
            };
            let (repeated, rest) = items.split_at(length * (rounds - 1));
            folded.push(self.repeat(repeated, length));
            items = rest;
        }
        folded
    }

    fn repeat(&mut self, repeated: &[Item], length: usize) -> Item {
        let (round, rounds) = (&repeated[..length], repeated.len() / length);
        let mut with_first_round = repeated.iter().zip(round.iter().cycle());
        let other_threads = with_first_round.any(|(a, b)| thread(&a.step) != thread(&b.step));
        let shapes = round.iter().map(|item| item.shape).collect();
        let steps = round.iter().map(|item| item.step.clone()).collect();
        let step = TraceStep::Repeat { repeat: rounds as u64, other_threads, steps };
        Item { shape: self.number(Shape::Repeat { rounds, shapes }), step }
    }
}

/// How many times the first `length` items come in a row.
fn rounds_at_start(items: &[Item], length: usize) -> usize {
    let alike = items.iter().zip(&items[length..]).take_while(|(a, b)| a.shape == b.shape);
    1 + alike.count() / length
}

fn thread(step: &TraceStep) -> Option<usize> {
    match step {
        TraceStep::Line(line) => Some(line.thread),
        TraceStep::Repeat { steps, .. } => thread(steps.first()?),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(thread: usize, rule: usize) -> TraceLine {
        let (file, text) = (String::new(), String::new());
        let (reads, writes, starts) = (Vec::new(), Vec::new(), Vec::new());
        TraceLine { thread, rule, file, line: 1, column: 1, text, reads, writes, starts }
    }

    fn rules(steps: &[TraceStep]) -> Vec<usize> {
        let unfolded = steps.iter().flat_map(|step| match step {
            TraceStep::Line(line) => vec![line.rule],
            TraceStep::Repeat { repeat, steps, .. } => rules(steps).repeat(*repeat as usize),
        });
        unfolded.collect()
    }

    #[test]
    fn nested_loops_fold_to_a_few_steps_that_unfold_to_the_same_lines() {
        let of_one_thread = [vec![0], [1, 2].repeat(100), vec![3]].concat();
        let lines =
            (0..50).flat_map(|thread| of_one_thread.iter().map(move |&rule| line(thread, rule)));
        let steps = fold(lines.collect(), &vec!["worker".into(); 50]);
        assert_eq!(rules(&steps), of_one_thread.repeat(50));
        assert!(matches!(steps[0], TraceStep::Repeat { repeat: 49, other_threads: true, .. }));
        assert!(matches!(steps[2], TraceStep::Repeat { repeat: 99, other_threads: false, .. }));
        assert_eq!(steps.len(), 6);
    }
}
