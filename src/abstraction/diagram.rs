//! Writes explored pairs down as a model for the engines, and reads their runs back.
//!
//! Each move is a rule. A failing assertion is a rule into one extra shared state. A broadcast is a
//! transfer, and a thread that would bar it vanishes instead, since waiting for a thread to be
//! absent is not monotone. That only adds runs: `safe` stays sound, and replay guards `unsafe`.

use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::space::{
    BroadcastId, Firing, Goal, LocalId, MoveId, Pair, Passive, Path, SharedId, Space,
};
use crate::model::{
    self, Action, Counter, Counts, Effect, Initial, Kind, Model, Names, Question, Refusal, Rule,
    RuleId, Shared, System, Transfer, Witness,
};
use crate::runtime::{Pace, Stop};
use crate::size_limits;

/// Numbers from 0 for some of a space's states, in the order in which they are asked for.
struct Numbering<T> {
    numbers: FxHashMap<T, usize>,
    items: Vec<T>,
}

impl<T: Copy + Eq + Hash> Numbering<T> {
    fn starting_with(first: T) -> Self {
        Self { numbers: FxHashMap::from_iter([(first, 0)]), items: vec![first] }
    }

    fn number(&mut self, item: T) -> usize {
        *self.numbers.entry(item).or_insert_with(|| {
            self.items.push(item);
            self.items.len() - 1
        })
    }
}

/// What a rule stands for.
#[derive(Clone, Copy)]
struct Origin {
    local: LocalId,
    /// `None` for a failing assertion.
    choice: Option<MoveId>,
    /// Where in the program a reader would say that it is.
    edge: usize,
}

pub struct Diagram {
    system: Arc<System>,
    /// `None` is the shared state after a failure.
    shared: Numbering<Option<SharedId>>,
    locals: Numbering<LocalId>,
    origins: Vec<Origin>,
    /// The explored pairs with an obstacle.
    pub obstructed: Vec<Pair>,
    pub lets_threads_vanish: bool,
}

/// Where a run of a diagram leads.
pub struct Arrival {
    pub path: Path,
    /// The pair from which its last step is to be taken.
    pub pair: Pair,
}

impl Diagram {
    /// The rules of the `explored` pairs. The `frontier` only gets its states numbered.
    pub fn new(
        explored: &[Pair],
        frontier: &[Pair],
        space: &mut Space,
        pace: &Pace,
    ) -> Result<Self, Stop> {
        let nothing = || Names::Numbers(Vec::new());
        let mut diagram = Self {
            system: System::new(Kind::Threads, nothing(), nothing(), Vec::new()).into(),
            shared: Numbering::starting_with(Some(space.start.shared)),
            locals: Numbering::starting_with(space.start.local),
            origins: Vec::new(),
            obstructed: Vec::new(),
            lets_threads_vanish: false,
        };
        let mut locals_at: FxHashMap<SharedId, Vec<LocalId>> = FxHashMap::default();
        for pair in explored.iter().chain(frontier) {
            diagram.shared.number(Some(pair.shared));
            diagram.locals.number(pair.local);
            locals_at.entry(pair.shared).or_default().push(pair.local);
        }
        let mut rules = Vec::new();
        for &pair in explored {
            pace.tick()?;
            diagram.add_rules(pair, &locals_at[&pair.shared], &mut rules, space, pace)?;
        }
        diagram.shared.number(None);
        let names = |count: usize| Names::Numbers((0..count as u64).collect());
        let (shared, locals) = (diagram.shared.items.len(), diagram.locals.items.len());
        diagram.system = System::new(Kind::Threads, names(shared), names(locals), rules).into();
        Ok(diagram)
    }

    fn add_rules(
        &mut self,
        pair: Pair,
        bystanders: &[LocalId],
        rules: &mut Vec<Rule>,
        space: &mut Space,
        pace: &Pace,
    ) -> Result<(), Stop> {
        let expansion = space.expand(pair, pace)?;
        if expansion.obstacle.is_some() {
            self.obstructed.push(pair);
        }
        let local = pair.local;
        let failure = expansion.failure.map(|edge| Origin { local, choice: None, edge });
        let moves =
            expansion.moves.map(|it| Origin { local, choice: Some(it), edge: space.landmark(it) });
        for origin in moves.chain(failure).collect::<Vec<_>>() {
            let step = origin.choice.map(|choice| space.get_move(choice).clone());
            let from = Shared::at(self.shared.number(Some(pair.shared)));
            let to = Shared::at(self.shared.number(step.as_ref().map(|step| step.shared)));
            let take = self.threads([local])?;
            let give =
                step.as_ref().map_or(Ok(take.clone()), |step| self.threads(step.arrivals()))?;
            let line = space.program().edges[origin.edge].position.line;
            let mut rule =
                Rule::new(RuleId::at(rules.len()), line, from, to, Effect { take, give });
            if let Some(broadcast) = step.and_then(|step| step.broadcast) {
                rule.transfer = self.transfer(broadcast, bystanders, space, pace)?;
            }
            rules.push(rule);
            self.origins.push(origin);
        }
        Ok(())
    }

    fn threads(&mut self, locals: impl IntoIterator<Item = LocalId>) -> Result<Counts, Stop> {
        let each = locals.into_iter().map(|local| (Counter::at(self.locals.number(local)), 1));
        Ok(Counts::sum(each)?)
    }

    fn transfer(
        &mut self,
        broadcast: BroadcastId,
        bystanders: &[LocalId],
        space: &mut Space,
        pace: &Pace,
    ) -> Result<Option<Box<Transfer>>, Stop> {
        let mut options = Vec::new();
        for &local in bystanders {
            let source = Counter::at(self.locals.number(local));
            let targets = space.reactions(broadcast, local, pace)?;
            if targets.is_empty() {
                self.lets_threads_vanish = true;
                options.push((source, Counts::default()));
            }
            for target in targets {
                options.push((source, self.threads([target])?));
            }
        }
        Ok(Transfer::new(options, Counts::default()))
    }

    pub fn can_fail(&self) -> bool {
        self.origins.iter().any(|origin| origin.choice.is_none())
    }

    /// Gives each rule its source position.
    pub fn label(&mut self, space: &Space) {
        let program = space.program();
        let mut labels: FxHashMap<usize, Arc<str>> = FxHashMap::default();
        let label = |origin: &Origin| {
            let locate = || program.file_and_line(program.edges[origin.edge].position).into();
            Some(labels.entry(origin.edge).or_insert_with(locate).clone())
        };
        Arc::make_mut(&mut self.system).labels = self.origins.iter().map(label).collect();
    }

    /// Asks for a failure if `failure` is set, or for a thread in one of `pairs`.
    pub fn model(&self, failure: bool, pairs: &[Pair]) -> Model {
        let shared = |state| Shared::at(self.shared.numbers[&state]);
        let one_in = |local| Counts::single(Counter::at(self.locals.numbers[&local]), 1);
        let mut goals = Vec::new();
        if failure {
            goals.push(model::Goal::plain(shared(None), Counts::default()));
        }
        let meeting =
            |pair: &Pair| model::Goal::plain(shared(Some(pair.shared)), one_in(pair.local));
        goals.extend(pairs.iter().map(meeting));
        let counts = Counts::single(Counter(0), 1);
        let initial = Initial { shared: Shared(0), counts, unbounded: Vec::new() };
        Model::new(self.system.clone(), Question { initial, goals })
    }

    /// The path for a `witness` of one of this diagram's models.
    pub fn follow(&self, model: &Model, witness: &Witness) -> Result<Arrival, Stop> {
        let refused = |refusal: Refusal| super::fault(&refusal.to_string());
        let run = witness.to_run(model).map_err(refused)?;
        if Action::firings(&run.actions) > size_limits::WITNESS_STEPS as u128 {
            return Err(Stop::witness_too_long());
        }
        let mut fired = Vec::new();
        unroll(&run.actions, &mut fired);
        let mut firings = Vec::new();
        for (rule, moves) in fired {
            let Origin { local, choice, .. } = self.origins[rule.index()];
            let Some(choice) = choice else {
                let path = Path { firings, last: local, goal: Goal::Failure };
                return Ok(Arrival { path, pair: self.pair(model.rule(rule).from, local)? });
            };
            let passive = moves.iter().map(|&model::Passive { from, to, count }| Passive {
                from: self.locals.items[from.index()],
                to: self.locals.items[to.index()],
                count,
            });
            firings.push(Firing { local, choice, passive: passive.collect() });
        }
        let end = run.replay(model).map_err(refused)?.state;
        let covered = model.goals().iter().find(|goal| goal.contains(&end));
        let counter = covered.and_then(|goal| goal.counts.sole());
        let counter = counter.ok_or_else(|| super::fault("a run ends in no pair"))?;
        let last = self.locals.items[counter.index()];
        let path = Path { firings, last, goal: Goal::Obstacle };
        Ok(Arrival { path, pair: self.pair(end.shared, last)? })
    }

    fn pair(&self, shared: Shared, local: LocalId) -> Result<Pair, Stop> {
        let shared = self.shared.items[shared.index()];
        Ok(Pair {
            shared: shared.ok_or_else(|| super::fault("a run goes on after failing"))?,
            local,
        })
    }
}

fn unroll<'a>(actions: &'a [Action], fired: &mut Vec<(RuleId, &'a [model::Passive])>) {
    for action in actions {
        match action {
            Action::Fire(rule, moves) => fired.push((*rule, moves)),
            Action::Repeat(times, body) => (0..*times).for_each(|_| unroll(body, fired)),
        }
    }
}
