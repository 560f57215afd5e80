//! Reads the property files of the Model Checking Contest.
//!
//! Negations are pushed inward, as for LoLA's formulas. A formula that then asks for fewer tokens
//! anywhere is no coverability question, and is kept only as a name.

use rustc_hash::FxHashMap;

use super::pnml::xml::{self, Element, Objection};
use crate::error::InputError;
use crate::files::Source;
use crate::model::{Claim, Condition, Count, Counter, Counts, Model, Rule};
use crate::size_limits;
use crate::text::excerpt;

/// Characters of a name or a number that a message quotes.
const QUOTED: usize = 60;

pub struct Property {
    pub id: String,
    pub asks: Asks,
}

pub enum Asks {
    /// The most tokens in these places together.
    Bound(Vec<Counter>),
    Coverability {
        bad: Condition,
        claim: Claim,
    },
    SomethingElse,
}

pub fn read(source: &Source, net: &Model) -> Result<Vec<Property>, InputError> {
    let root = xml::parse(source)?;
    let properties = Reader::new(net).properties(&root);
    properties.map_err(|objection| source.error_at(objection.offset, objection.why))
}

/// One side of a comparison.
#[derive(Default)]
struct Sum {
    places: Counts,
    constant: Count,
}

struct Reader<'a> {
    /// By id.
    places: FxHashMap<std::borrow::Cow<'a, str>, Counter>,
    transitions: FxHashMap<&'a str, &'a Rule>,
}

impl<'a> Reader<'a> {
    fn new(net: &'a Model) -> Self {
        let named = |(id, rule)| Some((net.legend().rule_id(id).or(net.label(id))?, rule));
        Self {
            places: net.all_counters().map(|place| (net.counter_name(place), place)).collect(),
            transitions: net.numbered_rules().filter_map(named).collect(),
        }
    }

    fn properties(&self, root: &Element) -> Result<Vec<Property>, Objection> {
        if root.name != "property-set" {
            return Err(root.object("expected <property-set>"));
        }
        let property = |element: &Element| {
            let lacks = |what| element.object(format!("this property has no <{what}>"));
            let id = element.caption_of("id").ok_or_else(|| lacks("id"))?;
            let formula = element.child("formula").ok_or_else(|| lacks("formula"))?;
            Ok(Property { id: id.into(), asks: self.question(only_child(formula)?)? })
        };
        root.all("property").map(property).collect()
    }

    fn question(&self, formula: &Element) -> Result<Asks, Objection> {
        let (claim, temporal) = match formula.name {
            "place-bound" => return Ok(Asks::Bound(self.places(formula)?.counters().collect())),
            "exists-path" => (Claim::Reachable, "finally"),
            "all-paths" => (Claim::Unreachable, "globally"),
            _ => return Ok(Asks::SomethingElse),
        };
        let operator = only_child(formula)?;
        if operator.name != temporal {
            return Ok(Asks::SomethingElse);
        }
        let bad = self.condition(only_child(operator)?, claim == Claim::Reachable)?;
        Ok(bad.map_or(Asks::SomethingElse, |bad| Asks::Coverability { bad, claim }))
    }

    /// The markings in which `formula` has the truth value `wanted`, if they are upward-closed by
    /// its form.
    fn condition(&self, formula: &Element, wanted: bool) -> Result<Option<Condition>, Objection> {
        Ok(match formula.name {
            name @ ("true" | "false") => {
                Some(if (name == "true") == wanted { Condition::TRUE } else { Condition::FALSE })
            }
            "negation" => self.condition(only_child(formula)?, !wanted)?,
            name @ ("conjunction" | "disjunction") => {
                let parts = formula.children.iter().map(|part| self.condition(part, wanted));
                junction(parts.collect::<Result<_, _>>()?, (name == "conjunction") == wanted)
            }
            "is-fireable" => {
                let each = formula.children.iter().map(|transition| self.enabling(transition));
                Some(Condition::any(each.collect::<Result<Vec<_>, _>>()?)).filter(|_| wanted)
            }
            "integer-le" => {
                let [left, right] = &formula.children[..] else {
                    return Err(formula.object("expected two operands in here"));
                };
                self.sum(left)?.zip(self.sum(right)?).and_then(|(left, right)| match wanted {
                    true => at_least(&right, &left, 0),
                    false => at_least(&left, &right, 1),
                })
            }
            _ => None,
        })
    }

    fn enabling(&self, element: &Element) -> Result<Condition, Objection> {
        let rule = self.transitions.get(element.text()).filter(|_| element.name == "transition");
        Ok(Condition::covering(&rule.ok_or_else(|| unknown(element, "transition"))?.effect.take))
    }

    /// The places that `list` names, each once.
    fn places(&self, list: &Element) -> Result<Counts, Objection> {
        let mut places = Counts::default();
        for element in &list.children {
            let place = self.places.get(element.text()).filter(|_| element.name == "place");
            let place = *place.ok_or_else(|| unknown(element, "place"))?;
            if places.get(place) > 0 {
                return Err(element.object("this place is listed twice"));
            }
            places.set(place, 1);
        }
        Ok(places)
    }

    fn sum(&self, element: &Element) -> Result<Option<Sum>, Objection> {
        Ok(match element.name {
            "tokens-count" => Some(Sum { places: self.places(element)?, constant: 0 }),
            "integer-constant" => {
                let constant = element.text().parse().ok().filter(|&own| own <= size_limits::COUNT);
                let found = excerpt(element.text(), QUOTED);
                let why = || element.object(format!("expected a whole number, found `{found}`"));
                Some(Sum { constant: constant.ok_or_else(why)?, ..Sum::default() })
            }
            _ => None,
        })
    }
}

fn only_child<'a>(element: &'a Element<'a>) -> Result<&'a Element<'a>, Objection> {
    match &element.children[..] {
        [only] => Ok(only),
        _ => Err(element.object(format!("expected one operand in <{}>", element.name))),
    }
}

fn unknown(element: &Element, noun: &str) -> Objection {
    element.object(format!("the net has no {noun} `{}`", excerpt(element.text(), QUOTED)))
}

/// A constant part can settle it, whatever the others are.
fn junction(parts: Vec<Option<Condition>>, needs_all: bool) -> Option<Condition> {
    let is_monotone = parts.iter().all(Option::is_some);
    let (joined, settled) = match needs_all {
        true => (Condition::all(parts.into_iter().flatten()), Condition::FALSE),
        false => (Condition::any(parts.into_iter().flatten()), Condition::TRUE),
    };
    (is_monotone || joined == settled).then_some(joined)
}

/// `larger ≥ smaller + margin`, if more tokens never make that false.
fn at_least(larger: &Sum, smaller: &Sum, margin: Count) -> Option<Condition> {
    let (gaining, losing) =
        (larger.places.minus(&smaller.places), smaller.places.minus(&larger.places));
    let least = (smaller.constant + margin).saturating_sub(larger.constant);
    let is_never_met = gaining.is_empty() && least > 0;
    (losing.is_empty() || is_never_met).then(|| Condition::sum(gaining, least))
}
