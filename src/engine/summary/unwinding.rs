//! Unwinding, driven by the solver's models (Algorithm 4).
//!
//! A model picks a path and says how often each outermost loop runs. Each nest is written out that
//! often, which lowers the nesting by one, and the question is asked again; simple loops stay
//! symbolic. Once no nest is left, a model is a run. Where the paper gives up at a spurious model,
//! we block it and ask for another.

use super::encoding::{Choice, Encoding, encode, goal_of};
use super::expansion::{Edge, Expanded};
use super::quotient::{Paths, Quotient};
use super::regex::{Item, Regex, has_star, size};
use crate::certificate::{Lemma, Proof};
use crate::engine::encode::reached;
use crate::engine::task::{Answer, Task};
use crate::engine::witness::Trace;
use crate::error::Error;
use crate::model::{Action, Count, Overflow, State};
use crate::runtime::{Pace, Stop};
use crate::smt::{Formula, Script, Session, Sort, Values};

/// Blocking need not end, so the other summaries take over after this many queries. A nest that
/// unwinds at all mostly does so within a handful.
const MOST_QUERIES: usize = 24;
/// Letters in an unwound expression. Each becomes a few variables, and the next query should still
/// take only milliseconds.
const LONGEST: usize = 600;
/// The rounds that nests are held to once a model was too long to unwind: few enough to fit.
const FEW_ROUNDS: Count = 4;

pub(in crate::engine) fn decide<'a>(task: &Task<'a>, pace: &'a Pace<'a>) -> Result<Answer, Stop> {
    let diagram = Expanded::new(task.model);
    let quotient = Quotient::new(&diagram);
    let paths = quotient.paths(pace)?;
    let session = Session::new(task.backend()?, Sort::Int, pace);
    let mut unwinder = Unwinder { diagram: &diagram, session, pace, queries: 0 };
    match unwinder.search(&paths)? {
        Found::Run(trace) => Ok(Answer::Unsafe(trace)),
        Found::NoRun => {
            let proof =
                || Proof::Flow { integers: true, lemmas: vec![Lemma::Loops(quotient.stages())] };
            Ok(Answer::Safe((!quotient.has_nests()).then(proof)))
        }
        Found::Undecided => {
            Err(Stop::incomplete("unwinding the loop nests gave only spurious models"))
        }
    }
}

enum Found {
    Run(Trace),
    NoRun,
    Undecided,
}

/// A piece that a model takes, and the rounds of each of its outermost loops.
struct Taken {
    piece: usize,
    rounds: Vec<Count>,
}

/// The pieces of a path, in its order.
type Pick = Vec<Taken>;

struct Unwinder<'d, 'a> {
    diagram: &'d Expanded<'d>,
    session: Session<'a>,
    pace: &'a Pace<'a>,
    queries: usize,
}

impl Unwinder<'_, '_> {
    fn search(&mut self, paths: &Paths) -> Result<Found, Stop> {
        // `exact` says that no run was lost by what has been blocked or bounded so far.
        let (mut blocked, mut bounded, mut exact) = (Vec::new(), false, true);
        while self.queries < MOST_QUERIES {
            let Some((pick, reached)) = self.ask(paths, &blocked, bounded)? else {
                return Ok(if exact { Found::NoRun } else { Found::Undecided });
            };
            let items = pick
                .iter()
                .flat_map(|taken| with_rounds(&paths.pieces[taken.piece].regex, &taken.rounds));
            if !items.clone().any(|(item, rounds)| rounds > 0 && is_nest(item)) {
                return Ok(Found::Run(Trace { actions: self.actions(items), reached }));
            }
            match unwind(items).map(|unwound| self.search(&Paths::single(unwound))).transpose()? {
                Some(Found::Run(trace)) => return Ok(Found::Run(trace)),
                Some(Found::NoRun) => {}
                Some(Found::Undecided) => exact = false,
                None => (bounded, exact) = (true, false),
            }
            blocked.push(pick);
        }
        Ok(Found::Undecided)
    }

    /// A pick other than those `blocked`; if `bounded`, one whose nests run only a few rounds.
    fn ask(
        &mut self,
        paths: &Paths,
        blocked: &[Pick],
        bounded: bool,
    ) -> Result<Option<(Pick, State)>, Stop> {
        self.queries += 1;
        self.session.push();
        let script = &mut self.session.script;
        let Encoding { choices, ending } = encode(self.diagram, paths, script, self.pace)?;
        blocked.iter().for_each(|pick| block(pick, paths, &choices, script));
        if bounded {
            keep_nests_short(paths, &choices, script);
        }
        let values = self.session.check()?;
        self.session.pop();
        let Some(values) = values else { return Ok(None) };
        let pick = read_pick(&choices, &values)?;
        let goal =
            pick.iter().find_map(|taken| goal_of(self.diagram, &paths.pieces[taken.piece].regex));
        let goal = goal.ok_or_else(|| Error::Internal("a path ends in no goal".into()))?;
        Ok(Some((pick, reached(goal, &|counter| ending.get(&counter).copied(), &values)?)))
    }

    fn actions<'r>(&self, items: impl Iterator<Item = (&'r Item, Count)>) -> Vec<Action> {
        let mut actions = Vec::new();
        for (item, rounds) in items {
            match item {
                Item::Edge(edge) => {
                    if let Edge::Real(rule) = self.diagram.graph[*edge] {
                        actions.push(Action::plain(rule));
                    }
                }
                Item::Star(_) if rounds == 0 => {}
                Item::Star(body) => {
                    let round: Vec<_> = body.iter().map(|item| (item, 1)).collect();
                    actions.push(Action::Repeat(rounds, self.actions(round.into_iter())));
                }
            }
        }
        actions
    }
}

fn is_nest(item: &Item) -> bool {
    matches!(item, Item::Star(body) if has_star(body))
}

/// The positions of the nests among the outermost loops of `regex`.
fn nests(regex: &[Item]) -> impl Iterator<Item = usize> {
    let loops = regex.iter().filter(|item| matches!(item, Item::Star(_)));
    loops.enumerate().filter(|(_, item)| is_nest(item)).map(|(at, _)| at)
}

/// Rules out the path of `pick` with the same rounds of its nests.
fn block(pick: &Pick, paths: &Paths, choices: &[Choice], script: &mut Script) {
    script.heading(|| "An earlier model, which did not unwind to a run, is blocked.".into());
    let mut same = Vec::new();
    for Taken { piece, rounds } in pick {
        let (choice, regex) = (&choices[*piece], &paths.pieces[*piece].regex);
        same.extend(nests(regex).map(|at| choice.rounds[at].equals(rounds[at])));
        same.push(choice.taken.at_least(1));
    }
    script.assert(!Formula::all(same));
}

fn keep_nests_short(paths: &Paths, choices: &[Choice], script: &mut Script) {
    script.heading(|| "An earlier model was too long to unwind, so nests are kept short.".into());
    for (piece, choice) in paths.pieces.iter().zip(choices) {
        nests(&piece.regex).for_each(|at| script.assert(choice.rounds[at].at_most(FEW_ROUNDS)));
    }
}

/// Pieces are sorted by junction, so those that are taken come in the order of the path.
fn read_pick(choices: &[Choice], values: &Values) -> Result<Pick, Overflow> {
    let read = |(piece, choice): (usize, &Choice)| {
        let rounds = choice.rounds.iter().map(|&var| values.count(var).ok_or(Overflow));
        Ok(Taken { piece, rounds: rounds.collect::<Result<_, _>>()? })
    };
    choices.iter().enumerate().filter(|(_, choice)| values.is_set(choice.taken)).map(read).collect()
}

/// Each item of `regex` with how often it runs.
fn with_rounds<'r>(
    regex: &'r [Item],
    rounds: &'r [Count],
) -> impl Iterator<Item = (&'r Item, Count)> + Clone {
    regex.iter().scan(rounds.iter(), |rounds, item| match item {
        Item::Edge(_) => Some((item, 1)),
        Item::Star(_) => Some((item, *rounds.next()?)),
    })
}

/// The expression with each nest written out, unless that is too long.
fn unwind<'r>(items: impl Iterator<Item = (&'r Item, Count)>) -> Option<Regex> {
    let (mut unwound, mut room) = (Vec::new(), LONGEST);
    for (item, rounds) in items {
        match item {
            Item::Star(body) if has_star(body) => {
                room = room.checked_sub(size(body).checked_mul(usize::try_from(rounds).ok()?)?)?;
                (0..rounds).for_each(|_| unwound.extend_from_slice(body));
            }
            _ => unwound.push(item.clone()),
        }
    }
    Some(unwound)
}

#[cfg(test)]
mod tests {
    use petgraph::graph::EdgeIndex;

    use super::*;

    #[test]
    fn a_nest_is_written_out_unless_it_is_too_long_and_a_simple_loop_stays() {
        let edge = Item::Edge(EdgeIndex::new(0));
        let simple = Item::Star(vec![edge.clone()]);
        let regex = [Item::Star(vec![edge.clone(), simple.clone()]), simple.clone()];
        let expected = [&edge, &simple, &edge, &simple, &simple].map(Item::clone);
        assert_eq!(unwind(with_rounds(&regex, &[2, 1000])).unwrap(), expected);
        assert_eq!(unwind(with_rounds(&regex, &[1000, 2])), None);
    }
}
