//! Judging and ranking, as SMT-COMP does: fewest wrong answers, then most solved, then least time.

use std::collections::{BTreeSet, HashMap};
use std::fmt;

use super::results::{NO_ANSWER, Record, Results, Task};
use crate::text::UniqueNames;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Judgement {
    Solved,
    Wrong,
    /// Contenders disagree and nothing says who is right, so it counts for none of them.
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
    pub fn seconds(cell: &Option<Self>) -> Option<f64> {
        cell.filter(|cell| cell.judgement == Judgement::Solved).map(|cell| cell.record.wall_seconds)
    }
}

/// A wrong answer or a disagreement.
pub struct Finding<'a> {
    pub task: &'a Task,
    /// Each contender that answered, with what it said.
    answers: BTreeSet<(&'a str, &'a str)>,
}

impl Finding<'_> {
    /// Where it is kept, within the output folder.
    pub fn folder(&self) -> String {
        format!(
            "findings/{}-{}",
            UniqueNames::default().fresh(&self.task.id),
            &super::digest(&self.task.id)[..6]
        )
    }
}

impl fmt::Display for Finding<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let expected = self.task.expected.as_deref();
        let differing = self.answers.iter().filter(|answer| Some(answer.1) != expected);
        let answers = differing
            .map(|(name, verdict)| format!("{name} says {verdict}"))
            .collect::<Vec<_>>()
            .join(", ");
        match expected {
            Some(expected) => {
                write!(f, "wrong answer on {}: expected {expected}, but {answers}", self.task.id)
            }
            None => write!(f, "disagreement on {}: {answers}", self.task.id),
        }
    }
}

#[derive(Default)]
pub struct Standing {
    pub name: String,
    pub wrong: usize,
    pub solved: usize,
    pub attempted: usize,
    /// Tasks that nobody else solved.
    pub unique: usize,
    /// Over the solved tasks.
    pub wall: f64,
    pub cpu: f64,
    /// The wall time, with twice the limit for each task that was not solved.
    pub par2: f64,
}

pub struct Scores<'a> {
    results: &'a Results,
    /// By task, then by contender. The last column is the virtual best.
    pub cells: Vec<Vec<Option<Cell<'a>>>>,
    pub findings: Vec<Finding<'a>>,
}

impl<'a> Scores<'a> {
    pub fn new(results: &'a Results) -> Self {
        let mut by_task = HashMap::<_, Vec<_>>::new();
        results
            .runs
            .iter()
            .for_each(|record| by_task.entry(&record.task).or_default().push(record));
        let mut scores = Self { results, cells: Vec::new(), findings: Vec::new() };
        for task in &results.tasks {
            let records = by_task.remove(&task.id).unwrap_or_default();
            // Refusing a task that has an answer is a failure to solve it, not a wrong answer.
            let expected = task.expected.as_deref();
            let answers = |record: &Record| {
                !NO_ANSWER.contains(&record.verdict.as_str())
                    && (record.verdict != "refused" || expected == Some("refused"))
            };
            let given: BTreeSet<_> = records
                .iter()
                .filter(|record| answers(record))
                .map(|r| (r.contender.as_str(), r.verdict.as_str()))
                .collect();
            let contested =
                given.iter().map(|answer| answer.1).chain(expected).collect::<BTreeSet<_>>().len()
                    > 1;
            let judge = |record: &'a Record| {
                let judgement = match expected {
                    _ if !answers(record) => Judgement::Unsolved,
                    Some(expected) if expected != record.verdict => Judgement::Wrong,
                    None if contested => Judgement::Disputed,
                    _ => Judgement::Solved,
                };
                Some(Cell { record, judgement })
            };
            let time = |cell: &Option<Cell>| Cell::seconds(cell).unwrap_or(f64::INFINITY);
            let representative = |name: &String| {
                let mut own: Vec<_> = records
                    .iter()
                    .filter(|record| record.contender == *name)
                    .map(|record| judge(record))
                    .collect();
                own.sort_by(|a, b| time(a).total_cmp(&time(b)));
                own.iter()
                    .flatten()
                    .find(|cell| cell.judgement == Judgement::Wrong)
                    .copied()
                    .or(*own.get(own.len() / 2)?)
            };
            let mut row: Vec<_> = results
                .contenders
                .iter()
                .map(|contender| representative(&contender.name))
                .collect();
            row.push(
                row.iter()
                    .filter(|cell| time(cell).is_finite())
                    .min_by(|a, b| time(a).total_cmp(&time(b)))
                    .copied()
                    .flatten(),
            );
            scores.cells.push(row);
            scores.findings.extend(contested.then_some(Finding { task, answers: given }));
        }
        scores
    }

    /// The names of the columns of [`cells`](Self::cells).
    pub fn names(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let virtual_best = (self.results.contenders.len() > 1).then_some("virtual best");
        self.results.contenders.iter().map(|contender| contender.name.as_str()).chain(virtual_best)
    }

    /// The families, in the order of the tasks.
    pub fn families(&self) -> Vec<&'a str> {
        let mut seen = BTreeSet::new();
        self.results
            .tasks
            .iter()
            .map(|task| task.family.as_str())
            .filter(|family| seen.insert(*family))
            .collect()
    }

    /// The standing of each column over one family, or over all tasks.
    fn standings(&self, family: Option<&str>) -> Vec<Standing> {
        let (contenders, penalty) =
            (self.results.contenders.len(), 2.0 * self.results.settings.timeout);
        let mut standings: Vec<_> = self
            .names()
            .map(|name| Standing { name: name.into(), ..Standing::default() })
            .collect();
        for (_, row) in self
            .results
            .tasks
            .iter()
            .zip(&self.cells)
            .filter(|(task, _)| family.is_none_or(|only| only == task.family))
        {
            let solvers = row[..contenders].iter().filter_map(Cell::seconds).count();
            for (column, (standing, cell)) in standings.iter_mut().zip(row).enumerate() {
                standing.attempted += usize::from(cell.is_some() || column == contenders);
                standing.wrong +=
                    usize::from(cell.is_some_and(|cell| cell.judgement == Judgement::Wrong));
                standing.par2 += Cell::seconds(cell).unwrap_or(penalty);
                if let Some((seconds, cell)) = Cell::seconds(cell).zip(*cell) {
                    standing.solved += 1;
                    standing.unique += usize::from(solvers == 1 && column < contenders);
                    (standing.wall, standing.cpu) =
                        (standing.wall + seconds, standing.cpu + cell.record.cpu_seconds);
                }
            }
        }
        standings
    }

    /// The ranking over one family or all tasks, as a table with its header.
    pub fn ranking(&self, family: Option<&str>) -> Vec<Vec<String>> {
        let (mut standings, ranked) = (self.standings(family), self.results.contenders.len());
        standings[..ranked].sort_by(|a, b| {
            (a.wrong, b.solved)
                .cmp(&(b.wrong, a.solved))
                .then(a.wall.total_cmp(&b.wall))
                .then(a.cpu.total_cmp(&b.cpu))
        });
        let header =
            ["#", "contender", "wrong", "solved", "of", "alone", "wall s", "CPU s", "PAR-2"]
                .map(String::from)
                .to_vec();
        let rows = standings.into_iter().enumerate().map(
            |(at, Standing { name, wrong, solved, attempted, unique, wall, cpu, par2 })| {
                let if_ranked =
                    |number: usize| if at < ranked { number.to_string() } else { String::new() };
                let counts = [
                    if_ranked(at + 1),
                    name,
                    wrong.to_string(),
                    solved.to_string(),
                    attempted.to_string(),
                    if_ranked(unique),
                ];
                counts
                    .into_iter()
                    .chain([wall, cpu, par2].map(|seconds| format!("{seconds:.2}")))
                    .collect()
            },
        );
        std::iter::once(header).chain(rows).collect()
    }

    /// What each contender solved in each family, and in what time, as a table with its header.
    pub fn by_family(&self) -> Vec<Vec<String>> {
        let header =
            ["family", "tasks"].into_iter().chain(self.names()).map(String::from).collect();
        let rows = self.families().into_iter().map(|family| {
            let size = self.results.tasks.iter().filter(|task| task.family == family).count();
            let cells = self.standings(Some(family)).into_iter().map(|standing| match standing {
                Standing { attempted: 0, .. } => "-".into(),
                Standing { wrong: 0, solved, wall, .. } => format!("{solved} in {wall:.1} s"),
                Standing { wrong, solved, wall, .. } => {
                    format!("{wrong} WRONG, {solved} in {wall:.1} s")
                }
            });
            [family.into(), size.to_string()].into_iter().chain(cells).collect()
        });
        std::iter::once(header).chain(rows).collect()
    }
}
