//! Chooses the symbols and gauges that the candidates of a spot are about.

use super::duties::{Member, Spot, System};
use super::ledger;
use super::summary::{Gauge, Summary};
use super::survey::{Survey, variable_of};
use crate::abstraction::symbolic::{
    GlobalId, Leaf, Name, Numbered, Owner, Range, Renaming, Rewriter, Store, Sum, Symbol, Terms,
};
use crate::program::{Node, VariableId};

/// The candidates grow with the square of the symbols, and each may cost a query.
const MOST_SYMBOLS: usize = 40;

const SIGNS: Range = Range::new(-1, 1);
const SIGNS_AND_NEIGHBOURS: Range = Range::new(-2, 2);

/// A test tells -1 from 0. A loop under `i < n` keeps `i <= n`, which is one further on either side.
const AROUND_A_TEST: Range = Range::new(-2, 1);

pub struct Chooser<'a, 'p> {
    pub system: &'a mut System<'p>,
    pub survey: &'a Survey,
    /// See [`Effort`](super::attempt::Effort).
    pub is_thorough: bool,
}

/// What the facts of a spot can speak of.
struct Scope<'p> {
    /// Each with its node. Any node will do for the shared variables.
    owners: Vec<(Owner, Node)>,
    known: Store<'p>,
}

impl<'p> Chooser<'_, 'p> {
    pub fn summary(&mut self, spot: Spot) -> Summary {
        match spot {
            Spot::Global(global) => self.of_state(global, None),
            Spot::One(global, member) => self.of_state(global, Some(member)),
            Spot::Two(first, second) => self.of_pair(first, second),
        }
    }

    fn of_state(&mut self, global: GlobalId, member: Option<Member>) -> Summary {
        let stepper = &self.system.stepper;
        let own = Vec::from_iter(member.map(|it| (Owner::Own, it.thread)));
        let mut owners: Vec<_> =
            own.iter().map(|&(owner, it)| (owner, stepper.thread(it).node)).collect();
        owners.push((Owner::Shared, stepper.prepared.program.entry));
        let places = stepper.global(global).places.iter().enumerate();
        owners
            .extend(places.filter_map(|(sole, place)| Some((Owner::Sole(sole as u32), (*place)?))));
        let scope = Scope { owners, known: stepper.store(global, &own) };

        let ghosts =
            (0..self.system.ledgers.len()).map(|it| self.system.terms.scalar(ledger::rest(it)));
        let mut symbols: Vec<_> = ghosts.flat_map(|it| it.symbols().collect::<Vec<_>>()).collect();
        symbols.extend(self.symbols(&scope));
        let mut gauges: Numbered<Sum> = symbols.iter().map(|&it| it.into()).collect();
        for (at, &later) in symbols.iter().enumerate() {
            gauges.extend(
                symbols[..at].iter().filter_map(|&earlier| self.difference(earlier, later)),
            );
        }
        let mut gauges: Vec<_> = gauges.into_iter().map(|sum| self.by_sign(sum)).collect();
        let tested = self.survey.tested.iter().filter(|sum| self.is_open(&scope, sum));
        gauges.extend(tested.map(|sum| Gauge { sum: sum.clone(), zones: AROUND_A_TEST }));
        Summary::new(symbols, gauges)
    }

    fn by_sign(&self, sum: Sum) -> Gauge {
        Gauge { sum, zones: if self.is_thorough { SIGNS_AND_NEIGHBOURS } else { SIGNS } }
    }

    fn of_pair(&mut self, first: Member, second: Member) -> Summary {
        let [first, second] = [first, second].map(|member| {
            let local = self.system.stepper.thread(member.thread);
            let mut known = Store::new(&self.system.stepper.prepared.program);
            local.known.put(&mut known, Owner::Own);
            let scope = Scope { owners: vec![(Owner::Own, local.node)], known };
            self.symbols(&scope)
        });
        let mut as_other = Rewriter::new(Renaming(&[(Owner::Own, Owner::Other)]));
        let mut gauges = Vec::new();
        for (own, other) in
            first.iter().flat_map(|&own| second.iter().map(move |&other| (own, other)))
        {
            if self.are_related(own, other, Survey::are_family) {
                let other = as_other.symbol(&mut self.system.terms, other);
                let difference = self.system.terms.subtract(&own.into(), &other);
                gauges.push(Gauge { sum: difference, zones: SIGNS });
            }
        }
        Summary::new(Vec::new(), gauges)
    }

    /// The scalars of `scope`, the indices that are computed from them, and the cells at those.
    fn symbols(&mut self, scope: &Scope) -> Vec<Symbol> {
        let program = &self.system.stepper.prepared.program;
        let mut sums = Vec::new();
        for &(owner, _) in &scope.owners {
            let names = self.survey.relevant.iter().map(|&variable| Name { owner, variable });
            let scalars = names.filter(|name| !program.variable(name.variable).is_array());
            let present: Vec<_> = scalars.filter(|&name| self.is_present(scope, name)).collect();
            sums.extend(present.into_iter().map(|name| self.system.terms.scalar(name)));
        }
        let cells =
            self.survey.cells.iter().filter_map(|&cell| match self.system.terms.leaf(cell) {
                Leaf::Cell(name, index) => Some((*name, index.clone())),
                _ => None,
            });
        let is_direct = |index: &Sum| {
            !self
                .survey
                .cells
                .iter()
                .any(|cell| self.system.terms.within(index.symbols()).contains(cell))
        };
        let cells: Vec<_> = cells.collect();
        let wanted: Vec<_> =
            cells.iter().filter(|(_, index)| self.is_thorough || is_direct(index)).collect();
        for (array, index) in wanted {
            sums.push(index.clone());
            // An array of thread ids may hold a thread's own at the index that it uses for another.
            let terms = &mut self.system.terms;
            let names = terms.names_in(index.symbols()).unwrap_or_default();
            let holds_like = |other: &Name| {
                let is_like = |name: &Name| {
                    name.owner == Owner::Own
                        && self.survey.are_family(name.variable, other.variable)
                };
                other == array || names.iter().any(is_like)
            };
            let arrays = cells.iter().map(|cell| cell.0).filter(holds_like);
            let wanted = arrays.filter(|name| self.survey.relevant.contains(&name.variable));
            sums.extend(wanted.map(|name| terms.cell(name, index.clone())));
        }
        let symbols: Numbered<Symbol> = sums.iter().flat_map(Sum::symbols).collect();
        symbols
            .into_iter()
            .filter(|&it| self.is_open(scope, &it.into()))
            .take(MOST_SYMBOLS)
            .collect()
    }

    fn is_present(&self, scope: &Scope, name: Name) -> bool {
        let prepared = self.system.stepper.prepared;
        let is_ticket = self.is_thorough && self.survey.tickets.contains(&name);
        let is_of_owner =
            prepared.program.variable(name.variable).is_shared() == (name.owner == Owner::Shared);
        let has = |&(owner, node): &(Owner, Node)| {
            owner == name.owner && (is_ticket || prepared.liveness.is_live(node, name.variable))
        };
        is_of_owner && scope.owners.iter().any(has)
    }

    /// Whether `scope` has all the variables of `sum`, and leaves its value open.
    fn is_open(&mut self, scope: &Scope, sum: &Sum) -> bool {
        let names = self.system.terms.names_in(sum.symbols());
        names.is_some_and(|names| names.into_iter().all(|name| self.is_present(scope, name)))
            && Rewriter::new(scope.known.view(&[]))
                .sum(&mut self.system.terms, sum)
                .as_constant()
                .is_none()
    }

    fn difference(&mut self, a: Symbol, b: Symbol) -> Option<Sum> {
        let is_wanted = self.is_thorough || self.are_related(a, b, Survey::are_kin);
        is_wanted.then(|| self.system.terms.subtract(&a.into(), &b.into()))
    }

    fn are_related(
        &self,
        a: Symbol,
        b: Symbol,
        relation: fn(&Survey, VariableId, VariableId) -> bool,
    ) -> bool {
        let (a, b) =
            (self.variable_of(&self.system.terms, a), self.variable_of(&self.system.terms, b));
        a.zip(b).is_some_and(|(a, b)| relation(self.survey, a, b))
    }

    /// The rest of a ledger goes with the first variable of its measure.
    fn variable_of(&self, terms: &Terms, symbol: Symbol) -> Option<VariableId> {
        match terms.leaf(symbol) {
            Leaf::Cell(Name { owner: Owner::Ghost, variable }, _) => {
                self.system.ledgers[variable.index()].measure.first().map(|part| part.0)
            }
            _ => variable_of(terms, symbol),
        }
    }
}
