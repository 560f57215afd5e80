//! The flow equation in a solver, and the lemmas that it is taught. Every run to a goal satisfies
//! each of them, so it stays a solution.

use super::equation::{Solution, Unknowns};
use super::side::PlaceSet;
use super::structure::Arcs;
use crate::certificate::{Lemma, Proof};
use crate::engine::encode::counters_in_conditions;
use crate::engine::task::Task;
use crate::model::{Counter, Model, RuleId};
use crate::runtime::{Pace, Stop};
use crate::smt::{Backend, Formula, Session, Sort};

/// A lemma as the solver gets it.
struct Learnt {
    comment: String,
    formula: Formula,
}

/// The equation in a solver, with the lemmas learnt so far.
pub struct Flow<'a> {
    model: &'a Model,
    backend: Backend<'a>,
    pace: &'a Pace<'a>,
    numbers: Sort,
    session: Session<'a>,
    unknowns: Unknowns,
    in_conditions: Vec<Counter>,
    learnt: Vec<Learnt>,
    /// Kept only if a certificate is wanted.
    lemmas: Option<Vec<Lemma>>,
}

impl<'a> Flow<'a> {
    pub fn new(task: &Task<'a>, numbers: Sort, pace: &'a Pace<'a>) -> Result<Self, Stop> {
        let (model, backend) = (task.model, task.backend()?);
        let mut session = Session::new(backend, numbers, pace);
        let unknowns = Unknowns::encode(model, &mut session.script, pace)?;
        let lemmas = task.options.certificate.then(Vec::new);
        Ok(Self {
            model,
            backend,
            pace,
            numbers,
            session,
            unknowns,
            in_conditions: counters_in_conditions(model),
            learnt: Vec::new(),
            lemmas,
        })
    }

    /// Starts over in whole numbers, keeping the lemmas. Returns `false` if it already has.
    pub fn require_integers(&mut self) -> Result<bool, Stop> {
        if self.numbers == Sort::Int {
            return Ok(false);
        }
        self.numbers = Sort::Int;
        self.session = Session::new(self.backend, Sort::Int, self.pace);
        // The same declarations in the same order give the same variables.
        self.unknowns = Unknowns::encode(self.model, &mut self.session.script, self.pace)?;
        for Learnt { comment, formula } in std::mem::take(&mut self.learnt) {
            self.assert(comment, formula);
        }
        Ok(true)
    }

    pub fn solve(&mut self) -> Result<Option<Solution>, Stop> {
        let Some(values) = self.session.check()? else { return Ok(None) };
        Ok(Some(self.unknowns.solution(self.model, &values)?))
    }

    /// Places that start empty are used only after a rule that needs none of them has fed them.
    pub fn add_siphon(&mut self, arcs: &Arcs, set: &PlaceSet) {
        let (unknowns, places) = (&self.unknowns, arcs.places(set));
        let is_counted = |counter: &Counter| self.in_conditions.binary_search(counter).is_ok();
        let used = unknowns.firings(arcs.siphon.answering(set))
            + unknowns.ends_in(self.model, |goal| arcs.meets(set, &goal.floor()))
            + unknowns.final_count(places.counters.iter().copied().filter(is_counted));
        let fed = unknowns.firings(arcs.siphon.breaking(set));
        let comment = format!("Siphon: {} must be fed before use.", arcs.describe(set));
        self.learn(comment, used.exceeds(0).implies(fed.at_least(1)), || Lemma::Siphon(places));
    }

    /// Places that are ever marked end marked, unless a rule fires that can leave them all empty.
    pub fn add_trap(&mut self, arcs: &Arcs, set: &PlaceSet) {
        let (unknowns, places) = (&self.unknowns, arcs.places(set));
        let kept = unknowns.final_count(places.counters.iter().copied())
            + unknowns.ends_in(self.model, |goal| places.shared.contains(&goal.shared))
            + unknowns.firings(arcs.trap.breaking(set));
        let marked = Formula::any([
            Formula::Constant(arcs.starts_marked(set)),
            unknowns.firings(arcs.trap.answering(set)).exceeds(0),
        ]);
        let comment = format!("Trap: {} cannot be emptied unnoticed.", arcs.describe(set));
        self.learn(comment, marked.implies(kept.at_least(1)), || Lemma::Trap(places));
    }

    /// A search has shown that every run to a goal fires one of `rules`.
    pub fn add_subnet(&mut self, rules: Vec<RuleId>, lemma: impl FnOnce() -> Lemma) {
        let comment =
            "Searched subnet: it holds no run to the target, so a rule at its border fires.";
        self.learn(comment.into(), self.unknowns.firings(rules).at_least(1), lemma);
    }

    pub fn into_proof(self) -> Proof {
        Proof::Flow { integers: self.numbers == Sort::Int, lemmas: self.lemmas.unwrap_or_default() }
    }

    fn learn(&mut self, comment: String, formula: Formula, lemma: impl FnOnce() -> Lemma) {
        if let Some(lemmas) = &mut self.lemmas {
            // A lemma that is a contradiction by itself makes the others needless.
            if formula == Formula::Constant(false) {
                lemmas.clear();
            }
            lemmas.push(lemma());
        }
        self.assert(comment, formula);
    }

    fn assert(&mut self, comment: String, formula: Formula) {
        self.session.script.heading(|| comment.clone());
        self.session.script.assert(formula.clone());
        self.learnt.push(Learnt { comment, formula });
    }
}
