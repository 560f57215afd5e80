//! The method of invariants: facts about one or two threads that no step of any thread breaks.
//!
//! It starts from all the candidates, and strikes out each that a step breaks, until none does
//! (Houdini: Flanagan and Leino, FME 2001). If what is left rules out every failure, the program is
//! safe for any number of threads. It finds no bugs.
//!
//! | File | Job |
//! |---|---|
//! | `duties` | What makes a set of facts a proof |
//! | `ledger` | Counters of threads |
//! | `survey`, `attempt`, `candidates` | Which facts are tried |
//! | `summary`, `infer` | Striking them out |

mod attempt;
mod candidates;
mod duties;
mod infer;
mod ledger;
mod summary;
mod survey;

use self::attempt::{Attempt, Effort, first_windows};
pub use self::duties::{Claims, Member, Spot, System};
use self::infer::{Ending, infer};
pub use self::ledger::{Ledger, Shares};
use self::survey::Survey;
use super::symbolic::{Query, Stepper, Terms};
use super::task::{Basis, Decision, Finding, Setback, Task};
use crate::program::VariableId;
use crate::runtime::Pace;
use crate::smt::Backend;

/// Facts, and the system in which they are inductive.
pub struct Proof<'p> {
    pub system: System<'p>,
    pub claims: Claims,
}

pub fn decide<'a>(task: &Task<'a>, backend: Backend, pace: &Pace) -> Result<Decision<'a>, Setback> {
    let prepared = task.prepared;
    let mut terms = Terms::new(&prepared.program);
    let survey = Survey::of(prepared, &mut terms, pace)?;
    let mut query = Query::new(&prepared.program, backend, pace);
    let mut first_windows = first_windows(&prepared.program, &survey);
    // For each attempt that has failed: the counters that outgrew their windows, if that was why.
    let mut failed: Vec<(Attempt, Vec<VariableId>)> = Vec::new();
    for effort in Effort::ALL {
        let mut windows = first_windows.clone();
        loop {
            let attempt = Attempt::new(effort, windows.clone(), &survey, &terms);
            let outgrown = match failed.iter().find(|(earlier, _)| *earlier == attempt) {
                Some((_, outgrown)) => outgrown.clone(),
                None => {
                    let stepper = Stepper::new(prepared, attempt.windows.clone());
                    let mut system = System::new(stepper, terms, attempt.ledgers.clone());
                    let outgrown = match infer(&mut system, &survey, &attempt, &mut query, pace)? {
                        Ending::Proved(claims) => {
                            return Ok(proved(task, Proof { system, claims }));
                        }
                        Ending::TooWeak => Vec::new(),
                        Ending::Outgrown(counters) => survey.cycles_of(&counters),
                    };
                    terms = system.terms;
                    failed.push((attempt, outgrown.clone()));
                    outgrown
                }
            };
            if outgrown.is_empty() {
                break;
            }
            // With all counters kept, the first to outgrow its window is likely to do so in earnest.
            if failed.len() == 1 {
                outgrown.iter().for_each(|counter| first_windows[counter.index()] = None);
            }
            outgrown.iter().for_each(|counter| windows[counter.index()] = None);
        }
    }
    Err(Setback::Exhausted)
}

fn proved<'a>(task: &Task<'a>, proof: Proof<'a>) -> Decision<'a> {
    task.decision(Finding::Safe { most_threads: None }, Basis::Invariants(proof.into()), None)
}
