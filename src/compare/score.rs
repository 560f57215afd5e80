//! Judges each answer, by the rules of SMT-COMP's single query track (sections 7.1 and 7.2).
//!
//! Only an answer against a task's known status is wrong, and a contender that gave none is
//! *sound*. A task without a known status is taken out of the race if sound contenders disagree on
//! it. Otherwise every answer to it counts, so an unsound contender cannot cost the others a task.

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use super::results::{NO_ANSWER, NOT_SAFE, Record, Results, Task, digest};
use crate::text::UniqueNames;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Judgement {
    Solved,
    Wrong,
    /// An answer to a task that was taken out of the race.
    Disputed,
    Unsolved,
}

/// One contender on one task. Of several repetitions a wrong one counts, or else the median.
#[derive(Clone, Copy)]
pub struct Cell<'a> {
    pub record: &'a Record,
    pub judgement: Judgement,
}

impl Cell<'_> {
    /// The time, if the task was solved.
    pub fn seconds(self) -> Option<f64> {
        (self.judgement == Judgement::Solved).then_some(self.record.wall_seconds)
    }

    /// Orders by time, with the unsolved last.
    fn by_speed(&self, other: &Self) -> std::cmp::Ordering {
        let time = |cell: &Self| cell.seconds().unwrap_or(f64::INFINITY);
        time(self).total_cmp(&time(other))
    }
}

/// All contenders on one task.
pub struct Row<'a> {
    pub task: &'a Task,
    /// Whether sound contenders disagree on it, so that it counts for and against nobody.
    pub disputed: bool,
    /// In the order of the contenders; `None` where no run was made.
    pub cells: Vec<Option<Cell<'a>>>,
    /// The fastest solution by a sound contender.
    pub best: Option<Cell<'a>>,
}

/// Whose results a line of a table or a plot shows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Column {
    /// By its position among the contenders.
    Contender(usize),
    VirtualBest,
}

impl<'a> Row<'a> {
    pub fn cell(&self, column: Column) -> Option<Cell<'a>> {
        match column {
            Column::Contender(at) => self.cells[at],
            Column::VirtualBest => self.best,
        }
    }

    /// The time, if `column` solved the task.
    pub fn seconds(&self, column: Column) -> Option<f64> {
        self.cell(column)?.seconds()
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Answer<'a> {
    contender: &'a str,
    verdict: &'a str,
}

/// A wrong answer or a disagreement. It is reported even if it changes no score.
pub struct Finding<'a> {
    pub task: &'a Task,
    answers: BTreeSet<Answer<'a>>,
}

impl<'a> Finding<'a> {
    fn among(task: &'a Task, records: &[&'a Record]) -> Option<Self> {
        let answers: BTreeSet<_> = records
            .iter()
            .filter(|record| is_answer(record, task))
            .map(|record| Answer { contender: &record.contender, verdict: &record.verdict })
            .collect();
        let verdicts = answers.iter().map(|answer| answer.verdict);
        let is_finding = match task.expected {
            Some(_) => records.iter().any(|record| is_wrong(record, task)),
            None => differ(verdicts),
        };
        is_finding.then_some(Self { task, answers })
    }

    /// Where it is kept, within the output folder.
    pub fn folder(&self) -> String {
        let name = UniqueNames::default().fresh(&self.task.id);
        // Different ids may have the same plain name.
        format!("findings/{name}-{}", &digest(&self.task.id)[..6])
    }
}

impl fmt::Display for Finding<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let expected = self.task.expected.as_deref();
        let differing = self
            .answers
            .iter()
            .filter(|answer| !expected.is_some_and(|it| meets(answer.verdict, it)));
        let said: Vec<_> = differing
            .map(|answer| format!("{} says {}", answer.contender, answer.verdict))
            .collect();
        let said = said.join(", ");
        let id = &self.task.id;
        match expected {
            Some(expected) => write!(f, "wrong answer on {id}: expected {expected}, but {said}"),
            None => write!(f, "disagreement on {id}: {said}"),
        }
    }
}

pub struct Scores<'a> {
    pub results: &'a Results,
    /// In the order of the tasks.
    pub rows: Vec<Row<'a>>,
    pub findings: Vec<Finding<'a>>,
}

impl<'a> Scores<'a> {
    pub fn new(results: &'a Results) -> Self {
        let mut by_task = HashMap::<&str, Vec<&Record>>::new();
        for record in &results.runs {
            by_task.entry(&record.task).or_default().push(record);
        }
        let records_of = |task: &Task| by_task.get(task.id.as_str()).map_or(&[][..], Vec::as_slice);

        let mut unsound = BTreeSet::new();
        for task in &results.tasks {
            let wrong = records_of(task).iter().filter(|record| is_wrong(record, task));
            unsound.extend(wrong.map(|record| record.contender.as_str()));
        }

        let mut scores = Self { results, rows: Vec::new(), findings: Vec::new() };
        for task in &results.tasks {
            scores.rows.push(judge_task(results, task, records_of(task), &unsound));
            scores.findings.extend(Finding::among(task, records_of(task)));
        }
        scores
    }

    /// The contenders, and then the virtual best if there are several.
    pub fn columns(&self) -> Vec<Column> {
        let mut columns: Vec<_> =
            (0..self.results.contenders.len()).map(Column::Contender).collect();
        if columns.len() > 1 {
            columns.push(Column::VirtualBest);
        }
        columns
    }

    pub fn name(&self, column: Column) -> &'a str {
        match column {
            Column::Contender(at) => &self.results.contenders[at].name,
            Column::VirtualBest => "virtual best",
        }
    }

    /// The families, in the order of the tasks.
    pub fn families(&self) -> Vec<&'a str> {
        let mut seen = BTreeSet::new();
        let families = self.results.tasks.iter().map(|task| task.family.as_str());
        families.filter(|family| seen.insert(*family)).collect()
    }
}

fn judge_task<'a>(
    results: &Results,
    task: &'a Task,
    records: &[&'a Record],
    unsound: &BTreeSet<&str>,
) -> Row<'a> {
    let is_sound = |record: &Record| !unsound.contains(record.contender.as_str());
    let sound_answers = records.iter().filter(|record| is_sound(record) && is_answer(record, task));
    let disputed =
        task.expected.is_none() && differ(sound_answers.map(|record| record.verdict.as_str()));

    let mut cells = Vec::new();
    for contender in &results.contenders {
        let own = records.iter().filter(|record| record.contender == contender.name);
        let judged = own.map(|record| Cell { record, judgement: judge(record, task, disputed) });
        cells.push(representative(judged.collect()));
    }

    let solutions = cells.iter().flatten().filter(|cell| cell.judgement == Judgement::Solved);
    let best = solutions.filter(|cell| is_sound(cell.record)).copied().min_by(Cell::by_speed);
    Row { task, disputed, cells, best }
}

fn judge(record: &Record, task: &Task, disputed: bool) -> Judgement {
    if !is_answer(record, task) {
        Judgement::Unsolved
    } else if is_wrong(record, task) {
        Judgement::Wrong
    } else if disputed {
        Judgement::Disputed
    } else {
        Judgement::Solved
    }
}

/// A wrong repetition if there is one, and otherwise the median.
fn representative(mut repetitions: Vec<Cell>) -> Option<Cell> {
    repetitions.sort_by(Cell::by_speed);
    let wrong = repetitions.iter().find(|cell| cell.judgement == Judgement::Wrong);
    wrong.or(repetitions.get(repetitions.len() / 2)).copied()
}

/// Refusing a task that has an answer is a failure to solve it, not a wrong answer.
fn is_answer(record: &Record, task: &Task) -> bool {
    match record.verdict.as_str() {
        "refused" | "unknown" if task.expected.as_deref() == Some(NOT_SAFE) => true,
        "refused" => task.expected.as_deref() == Some("refused"),
        verdict => !NO_ANSWER.contains(&verdict),
    }
}

fn is_wrong(record: &Record, task: &Task) -> bool {
    is_answer(record, task)
        && task.expected.as_ref().is_some_and(|known| !meets(&record.verdict, known))
}

fn meets(verdict: &str, expected: &str) -> bool {
    if expected == NOT_SAFE { verdict != "safe" } else { verdict == expected }
}

fn differ<'a>(verdicts: impl Iterator<Item = &'a str>) -> bool {
    verdicts.collect::<BTreeSet<_>>().len() > 1
}

#[cfg(test)]
mod tests {
    use super::Judgement::{Disputed, Solved, Unsolved, Wrong};
    use super::*;
    use crate::compare::sample::race;

    fn judgements(row: &Row) -> Vec<Judgement> {
        row.cells.iter().flatten().map(|cell| cell.judgement).collect()
    }

    #[test]
    fn a_task_on_which_sound_contenders_disagree_is_taken_out() {
        let results = race(&["safe: safe 1, safe 1, safe 1", "?: safe 1, unsafe 1, timeout 10"]);
        let scores = Scores::new(&results);
        assert!(scores.rows[1].disputed && scores.rows[1].best.is_none());
        assert_eq!(judgements(&scores.rows[1]), [Disputed, Disputed, Unsolved]);
    }

    #[test]
    fn an_unsound_contender_cannot_dispute_a_task_but_is_still_reported() {
        let results = race(&["?: unsafe 2, safe 1", "unsafe: unsafe 2, safe 1"]);
        let scores = Scores::new(&results);
        assert!(!scores.rows[0].disputed);
        assert_eq!(judgements(&scores.rows[0]), [Solved, Solved]);
        assert_eq!(judgements(&scores.rows[1]), [Solved, Wrong]);
        let first = scores.findings[0].to_string();
        assert_eq!(first, "disagreement on task0: a says unsafe, b says safe");
    }

    #[test]
    fn the_virtual_best_draws_on_sound_contenders_only() {
        let results = race(&["safe: safe 3, safe 2, safe 1", "unsafe: unsafe 1, error 1, safe 1"]);
        assert_eq!(Scores::new(&results).rows[0].seconds(Column::VirtualBest), Some(2.0));
    }

    #[test]
    fn a_refusal_is_an_answer_only_where_it_is_expected() {
        let results = race(&["safe: refused 1, safe 1", "refused: refused 1, safe 1"]);
        let scores = Scores::new(&results);
        assert_eq!(judgements(&scores.rows[0]), [Unsolved, Solved]);
        assert_eq!(judgements(&scores.rows[1]), [Solved, Wrong]);
    }

    #[test]
    fn where_not_safe_is_expected_only_safe_is_wrong() {
        let results = race(&[
            "not safe: unknown 1, unsafe 1, timeout 10",
            "not safe: refused 1, unsafe 1, safe 1",
        ]);
        let scores = Scores::new(&results);
        assert_eq!(judgements(&scores.rows[0]), [Solved, Solved, Unsolved]);
        assert_eq!(judgements(&scores.rows[1]), [Solved, Solved, Wrong]);
        let findings: Vec<_> = scores.findings.iter().map(Finding::to_string).collect();
        assert_eq!(findings, ["wrong answer on task1: expected not safe, but c says safe"]);
    }

    #[test]
    fn of_repetitions_a_wrong_one_counts_or_else_the_median() {
        let counted = |repetitions: &str| {
            let mut results = race(&[repetitions]);
            for record in &mut results.runs {
                record.contender = "a".into();
            }
            let cell = Scores::new(&results).rows[0].cells[0].unwrap();
            (cell.judgement, cell.record.wall_seconds)
        };
        assert_eq!(counted("safe: timeout 10, safe 1, safe 4"), (Solved, 4.0));
        assert_eq!(counted("safe: safe 1, unsafe 2, safe 3"), (Wrong, 2.0));
    }
}
