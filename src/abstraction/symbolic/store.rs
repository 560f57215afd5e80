//! What the variables hold, as terms over what they held before the step.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::rewrite::{Meaning, Renaming};
use super::terms::{Cond, Name, Origin, Owner, Range, Source, Sum, Terms};
use crate::program::{Program, Value, Variable};

/// Some cells of a variable that were set together.
#[derive(Clone, Debug)]
pub struct Layer {
    pub first: Sum,
    pub count: u64,
    pub holds: Holds,
}

#[derive(Clone, Debug)]
pub enum Holds {
    Value(Sum),
    /// Each cell has a value of its own from this source.
    Open(Source),
}

impl Layer {
    pub fn one(index: Sum, value: Sum) -> Self {
        Self { first: index, count: 1, holds: Holds::Value(value) }
    }

    /// What each of its cells holds, unless that is open.
    pub fn value(&self) -> Option<&Sum> {
        if let Holds::Value(value) = &self.holds { Some(value) } else { None }
    }

    fn covers(&self, terms: &mut Terms, index: &Sum) -> Cond {
        let offset = terms.subtract(index, &self.first);
        match self.count {
            1 => terms.zero(&offset),
            count => terms.between(0, &offset, Value::from(count) - 1),
        }
    }

    fn at(&self, terms: &mut Terms, index: &Sum) -> Sum {
        match &self.holds {
            Holds::Value(value) => value.clone(),
            Holds::Open(source) => terms.input(*source, index.clone()),
        }
    }
}

/// One variable. What neither its cells nor its layers cover is as it was before the step.
#[derive(Clone, Debug, Default)]
pub struct Contents {
    /// A later one hides the earlier.
    below: Vec<Layer>,
    /// The writes to fixed cells since the last layer. A loop can make thousands.
    cells: BTreeMap<Value, Sum>,
}

impl Contents {
    fn initial(name: Name, variable: &Variable) -> Self {
        let open = Source { step: 0, origin: Origin::Initial(name), range: Range::of(variable.ty) };
        let holds = variable.initial.rest.map_or(Holds::Open(open), |it| Holds::Value(it.into()));
        let cells = variable.initial.cells.iter().map(|(&at, &value)| (at.into(), value.into()));
        let all = Layer { first: 0.into(), count: variable.cells(), holds };
        Self { below: vec![all], cells: cells.collect() }
    }

    /// Earliest first.
    pub fn layers(&self) -> impl DoubleEndedIterator<Item = Layer> {
        let cells = self.cells.iter().map(|(&at, value)| Layer::one(at.into(), value.clone()));
        self.below.iter().cloned().chain(cells)
    }

    fn add(&mut self, layer: Layer) {
        if let (Some(at), 1, Holds::Value(value)) =
            (layer.first.as_constant(), layer.count, &layer.holds)
        {
            self.cells.insert(at, value.clone());
            return;
        }
        let mut layers: Vec<_> = self.layers().collect();
        layers.retain(|earlier| earlier.first != layer.first || earlier.count > layer.count);
        layers.push(layer);
        *self = Self { below: layers, cells: BTreeMap::new() };
    }

    fn read(&self, terms: &mut Terms, name: Name, index: Sum) -> Sum {
        let latest_first: &mut dyn Iterator<Item = Layer> = match index.as_constant() {
            Some(at) if self.cells.contains_key(&at) => return self.cells[&at].clone(),
            Some(_) => &mut self.below.iter().rev().cloned(),
            None => &mut self.layers().rev(),
        };
        let (mut cases, mut beneath) = (Vec::new(), None);
        for layer in latest_first {
            match layer.covers(terms, &index) {
                Cond::FALSE => {}
                Cond::TRUE => {
                    beneath = Some(layer.at(terms, &index));
                    break;
                }
                cond => cases.push((cond, layer.at(terms, &index))),
            }
        }
        let beneath = beneath.unwrap_or_else(|| terms.cell(name, index));
        first_that_holds(terms, &cases, beneath)
    }
}

/// The value of the first of `cases` whose condition holds, or else `otherwise`. Halving keeps the
/// term shallow however many there are.
fn first_that_holds(terms: &mut Terms, cases: &[(Cond, Sum)], otherwise: Sum) -> Sum {
    /// So many make a plain chain, which is easier to read and to take apart.
    const LONGEST_CHAIN: usize = 8;
    if cases.len() <= LONGEST_CHAIN {
        let choose = |rest, (cond, value): &(Cond, Sum)| terms.choice(*cond, value.clone(), rest);
        return cases.iter().rev().fold(otherwise, choose);
    }
    let (early, late) = cases.split_at(cases.len() / 2);
    let is_early = terms.any(early.iter().map(|case| case.0));
    let then = first_that_holds(terms, early, otherwise.clone());
    let otherwise = first_that_holds(terms, late, otherwise);
    terms.choice(is_early, then, otherwise)
}

#[derive(Clone)]
pub struct Store<'p> {
    pub program: &'p Program,
    contents: BTreeMap<Name, Arc<Contents>>,
    /// The owners whose variables have been given their initial values.
    fresh: BTreeSet<Owner>,
}

impl<'p> Store<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self { program, contents: BTreeMap::new(), fresh: BTreeSet::new() }
    }

    /// Gives all variables of `owner`, who has had none so far, their initial values.
    pub fn begin(&mut self, owner: Owner) {
        self.fresh.insert(owner);
    }

    /// `None` if nothing is known of `name`, and nothing has changed it.
    pub fn contents(&self, name: Name) -> Option<Arc<Contents>> {
        let initial = || Contents::initial(name, self.program.variable(name.variable)).into();
        let set = self.contents.get(&name).cloned();
        set.or_else(|| self.fresh.contains(&name.owner).then(initial))
    }

    /// The variables of `owner` that have [`contents`](Self::contents).
    pub fn names(&self, owner: Owner) -> Vec<Name> {
        if !self.fresh.contains(&owner) {
            return self.contents.keys().copied().filter(|name| name.owner == owner).collect();
        }
        let all = self.program.variable_ids().map(|it| Name::of(self.program, owner, it));
        let is_of_scope = |name: &Name| {
            self.program.variable(name.variable).is_shared() == (owner == Owner::Shared)
        };
        all.filter(is_of_scope).collect()
    }

    pub fn read(&self, terms: &mut Terms, name: Name, index: Sum) -> Sum {
        match self.contents(name) {
            Some(contents) => contents.read(terms, name, index),
            None => terms.cell(name, index),
        }
    }

    pub fn write(&mut self, name: Name, layer: Layer) {
        if !self.contents.contains_key(&name) {
            self.contents.insert(name, self.contents(name).unwrap_or_default());
        }
        if let Some(contents) = self.contents.get_mut(&name) {
            Arc::make_mut(contents).add(layer);
        }
    }

    /// What terms mean in this store, once their owners are renamed.
    pub fn view<'s>(&'s self, renaming: &'s [(Owner, Owner)]) -> View<'s> {
        View { store: self, renaming: Renaming(renaming) }
    }
}

pub struct View<'s> {
    store: &'s Store<'s>,
    renaming: Renaming<'s>,
}

impl Meaning for View<'_> {
    fn cell(&self, terms: &mut Terms, name: Name, index: Sum) -> Sum {
        self.store.read(terms, self.renaming.of(name), index)
    }
}
