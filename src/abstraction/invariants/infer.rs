//! Goes through the duties again and again, and weakens the claims by each breach that the solver
//! finds, until there is none.

use rustc_hash::FxHashMap;

use super::attempt::Attempt;
use super::candidates::Chooser;
use super::duties::{Claims, Duty, PURPOSE, Situation, Spot, System};
use super::summary::Summary;
use super::survey::Survey;
use crate::abstraction::symbolic::{Query, Range, Rewriter, Solution, Sum};
use crate::program::VariableId;
use crate::runtime::{Pace, Stop};

/// Each spot takes some queries, and so many would take many minutes.
const MOST_SPOTS: usize = 100_000;

pub enum Ending {
    Proved(Claims),
    /// The facts that are left allow a failure.
    TooWeak,
    /// These counters leave their windows.
    Outgrown(Vec<VariableId>),
}

struct Inference<'a, 'p> {
    chooser: Chooser<'a, 'p>,
    /// The counters that may leave their windows.
    saturating: &'a [VariableId],
    claims: Claims,
    summaries: FxHashMap<Spot, Summary>,
}

pub fn infer(
    system: &mut System,
    survey: &Survey,
    attempt: &Attempt,
    query: &mut Query,
    pace: &Pace,
) -> Result<Ending, Stop> {
    let first = system.first_duty();
    let chooser = Chooser { system, survey, is_thorough: attempt.is_thorough };
    let saturating = &attempt.saturating;
    let mut inference = Inference {
        chooser,
        saturating,
        claims: Claims::default(),
        summaries: FxHashMap::default(),
    };
    if let Some(ending) = inference.fulfil(&first, query)? {
        return Ok(ending);
    }
    // Nothing but the plain check of the claims counts. It seldom fails: see `Summary::facts`.
    loop {
        if let Some(ending) = settle(&mut inference, query, pace)? {
            return Ok(ending);
        }
        if inference.chooser.system.is_proved_by(&inference.claims, query, pace)? {
            return Ok(Ending::Proved(inference.claims));
        }
        if let Some(ending) = inference.fulfil(&first, query)? {
            return Ok(ending);
        }
    }
}

fn settle(
    inference: &mut Inference,
    query: &mut Query,
    pace: &Pace,
) -> Result<Option<Ending>, Stop> {
    // Claims only get weaker, so a duty stays fulfilled until its premises change.
    let mut fulfilled: FxHashMap<Situation, usize> = FxHashMap::default();
    let mut is_settled = false;
    while !std::mem::replace(&mut is_settled, true) {
        let mut at = 0;
        while let Some((&spot, _)) = inference.claims.facts.get_index(at) {
            for situation in
                Situation::all_at(spot, &inference.chooser.system.stepper, &inference.claims)
            {
                pace.tick()?;
                let age = situation
                    .premises()
                    .iter()
                    .map(|it| inference.summaries[&it.spot].samples)
                    .sum();
                if fulfilled.insert(situation, age) == Some(age) {
                    continue;
                }
                is_settled = false;
                pace.count_state();
                for duty in
                    inference.chooser.system.duties(situation, &inference.claims, query, pace)?
                {
                    if let Some(ending) = inference.fulfil(&duty, query)? {
                        return Ok(Some(ending));
                    }
                }
            }
            if inference.claims.facts.len() > MOST_SPOTS {
                return Err(Stop::incomplete("the invariants would be too many"));
            }
            at += 1;
        }
    }
    Ok(None)
}

impl Inference<'_, '_> {
    /// Weakens the claims until `duty` is fulfilled, or says why that is no use.
    fn fulfil(&mut self, duty: &Duty, query: &mut Query) -> Result<Option<Ending>, Stop> {
        if self.chooser.system.unproved(duty, &self.claims).is_empty() {
            return Ok(None);
        }
        query.scoped(PURPOSE, |query| {
            query.assert(&mut self.chooser.system.terms, duty.given);
            let sampled = self.sampled(duty);
            query.include(
                &mut self.chooser.system.terms,
                sampled.iter().flatten().flat_map(Sum::symbols),
            );
            while let Some(solution) = self.chooser.system.breach(duty, &self.claims, query)? {
                if let Some(ending) = self.ending(duty) {
                    return Ok(Some(ending));
                }
                self.admit(duty, &sampled, &solution)?;
            }
            Ok(None)
        })
    }

    /// By goal: what its symbols are after the step.
    fn sampled(&mut self, duty: &Duty) -> Vec<Vec<Sum>> {
        let mut sampled = Vec::new();
        for goal in &duty.goals {
            let summary =
                self.summaries.entry(goal.spot).or_insert_with(|| self.chooser.summary(goal.spot));
            let mut after = Rewriter::new(duty.after.view(&goal.renaming));
            let terms = &mut self.chooser.system.terms;
            sampled.push(summary.symbols.iter().map(|&it| after.symbol(terms, it)).collect());
        }
        sampled
    }

    /// What follows if the step of `duty` can be taken, other than weaker claims.
    fn ending(&self, duty: &Duty) -> Option<Ending> {
        if duty.step.result.is_err() {
            return Some(Ending::TooWeak);
        }
        let windows = &self.chooser.system.stepper.windows;
        let outgrown = duty.step.outgrown(windows).into_iter().map(|name| name.variable);
        let counters: Vec<_> = outgrown
            .filter(|it| windows[it.index()] != Some(Range::ALL) && !self.saturating.contains(it))
            .collect();
        (!counters.is_empty()).then_some(Ending::Outgrown(counters))
    }

    fn admit(
        &mut self,
        duty: &Duty,
        sampled: &[Vec<Sum>],
        solution: &Solution,
    ) -> Result<(), Stop> {
        let mut is_weaker = false;
        for (goal, sums) in duty.goals.iter().zip(sampled) {
            let values: Vec<_> =
                sums.iter().map(|sum| solution.value(sum)).collect::<Result<_, _>>()?;
            if let Some(summary) = self.summaries.get_mut(&goal.spot)
                && summary.admit(&values)
            {
                self.claims.set(goal.spot, summary.facts(&mut self.chooser.system.terms));
                is_weaker = true;
            }
        }
        if is_weaker {
            Ok(())
        } else {
            Err(Stop::incomplete("a breach of the invariants weakens none of them"))
        }
    }
}
