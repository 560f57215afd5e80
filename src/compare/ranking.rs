//! Sums up and ranks as SMT-COMP's parallel score does: by fewest wrong answers, then most solved,
//! then least wall time and least processor time over the solved tasks.

use std::cmp::Ordering;

use super::score::{Column, Judgement, Row, Scores};

/// Cells of text, with the header first.
pub type Table = Vec<Vec<String>>;

/// The 2 of PAR-2: an unsolved task costs this many time limits.
const PENALTY_FACTOR: f64 = 2.0;

struct Standing {
    column: Column,
    /// The tasks in a format that it reads, less the disputed ones. All figures are over these.
    given: usize,
    wrong: usize,
    solved: usize,
    /// Tasks that nobody else solved.
    alone: usize,
    /// Seconds, over the solved tasks.
    wall: f64,
    cpu: f64,
}

impl Standing {
    /// The standing of `column` over one family, or over all tasks.
    fn of(scores: &Scores, column: Column, family: Option<&str>) -> Self {
        let mut standing =
            Self { column, given: 0, wrong: 0, solved: 0, alone: 0, wall: 0.0, cpu: 0.0 };
        for row in &scores.rows {
            let in_family = family.is_none_or(|only| only == row.task.family);
            if in_family && !row.disputed && is_given(scores, column, row) {
                standing.add(row);
            }
        }
        standing
    }

    fn add(&mut self, row: &Row) {
        self.given += 1;
        let Some(cell) = row.cell(self.column) else { return };
        match cell.judgement {
            Judgement::Wrong => self.wrong += 1,
            Judgement::Solved => {
                let solvers = row.cells.iter().flatten().filter_map(|cell| cell.seconds()).count();
                self.solved += 1;
                self.alone += usize::from(solvers == 1);
                self.wall += cell.record.wall_seconds;
                self.cpu += cell.record.cpu_seconds;
            }
            Judgement::Disputed | Judgement::Unsolved => {}
        }
    }

    fn par2(&self, timeout: f64) -> f64 {
        self.wall + (self.given - self.solved) as f64 * PENALTY_FACTOR * timeout
    }

    /// The better one comes first. The virtual best is not ranked, and comes last.
    fn by_rank(&self, other: &Self) -> Ordering {
        let unranked = |standing: &Self| standing.column == Column::VirtualBest;
        (unranked(self).cmp(&unranked(other)))
            .then(self.wrong.cmp(&other.wrong))
            .then(other.solved.cmp(&self.solved))
            .then(self.wall.total_cmp(&other.wall))
            .then(self.cpu.total_cmp(&other.cpu))
    }

    fn summary(&self) -> String {
        let Self { wrong, solved, wall, .. } = self;
        if self.given == 0 {
            "-".into()
        } else if *wrong == 0 {
            format!("{solved} in {wall:.1} s")
        } else {
            format!("{wrong} WRONG, {solved} in {wall:.1} s")
        }
    }
}

fn is_given(scores: &Scores, column: Column, row: &Row) -> bool {
    let contenders = &scores.results.contenders;
    match column {
        Column::Contender(at) => contenders[at].takes(row.task),
        Column::VirtualBest => contenders.iter().any(|contender| contender.takes(row.task)),
    }
}

fn standings(scores: &Scores, family: Option<&str>) -> Vec<Standing> {
    scores.columns().into_iter().map(|column| Standing::of(scores, column, family)).collect()
}

/// The ranking over one family, or over all tasks.
pub fn ranking(scores: &Scores, family: Option<&str>) -> Table {
    let mut standings = standings(scores, family);
    standings.sort_by(Standing::by_rank);
    let header = ["#", "contender", "wrong", "solved", "of", "alone", "wall s", "CPU s", "PAR-2"];
    let mut table = vec![header.map(String::from).to_vec()];
    for (at, standing) in standings.iter().enumerate() {
        let if_ranked = |number: usize| match standing.column {
            Column::Contender(_) => number.to_string(),
            Column::VirtualBest => String::new(),
        };
        table.push(vec![
            if_ranked(at + 1),
            scores.name(standing.column).into(),
            standing.wrong.to_string(),
            standing.solved.to_string(),
            standing.given.to_string(),
            if_ranked(standing.alone),
            format!("{:.2}", standing.wall),
            format!("{:.2}", standing.cpu),
            format!("{:.2}", standing.par2(scores.results.settings.timeout)),
        ]);
    }
    table
}

/// What each contender solved in each family, and in what time.
pub fn by_family(scores: &Scores) -> Table {
    let mut header = vec!["family".to_owned(), "tasks".to_owned()];
    header.extend(scores.columns().into_iter().map(|column| scores.name(column).to_owned()));
    let mut table = vec![header];
    for family in scores.families() {
        let size = scores.rows.iter().filter(|row| row.task.family == family).count();
        let mut line = vec![family.to_owned(), size.to_string()];
        line.extend(standings(scores, Some(family)).iter().map(Standing::summary));
        table.push(line);
    }
    table
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compare::results::Results;
    use crate::compare::sample::race;

    fn lines(results: &Results) -> Vec<String> {
        let table = ranking(&Scores::new(results), None);
        table[1..].iter().map(|line| line.join(" ")).collect()
    }

    #[test]
    fn fewer_wrong_answers_outrank_more_solved_which_outrank_less_time() {
        let results = race(&[
            "safe: safe 1, safe 1, safe 5, safe 4",
            "safe: safe 1, timeout 10, safe 5, safe 4",
            "unsafe: safe 1, timeout 10, timeout 10, timeout 10",
        ]);
        let order: Vec<_> = lines(&results).iter().map(|line| line[..3].to_owned()).collect();
        assert_eq!(order, ["1 d", "2 c", "3 b", "4 a", " vi"]);
    }

    #[test]
    fn par_2_charges_only_for_the_tasks_that_a_contender_was_given() {
        let results =
            race(&["safe: safe 1, safe 2", "safe: safe 1, timeout 10", "safe: safe 1, -"]);
        assert_eq!(lines(&results)[1], "2 b 0 1 2 0 2.00 2.00 22.00");
    }

    #[test]
    fn a_task_that_nobody_reads_is_not_charged_to_the_virtual_best() {
        let results = race(&["safe: safe 1, safe 2", "safe: -, -"]);
        assert_eq!(lines(&results)[2], " virtual best 0 1 1  1.00 1.00 1.00");
    }

    #[test]
    fn a_disputed_task_is_charged_to_nobody() {
        let results = race(&["safe: safe 1, safe 2, safe 3", "?: safe 1, unsafe 1, timeout 10"]);
        let lines = lines(&results);
        assert_eq!(lines[0], "1 a 0 1 1 0 1.00 1.00 1.00");
        assert_eq!(lines[2], "3 c 0 1 1 0 3.00 3.00 3.00");
    }

    #[test]
    fn a_run_that_is_missing_counts_as_unsolved() {
        let mut results = race(&["safe: safe 1", "safe: safe 1"]);
        results.runs.pop();
        assert_eq!(lines(&results), ["1 a 0 1 2 1 1.00 1.00 21.00"]);
    }
}
