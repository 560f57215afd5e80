//! Questions about nets: targets such as `p>=2,q>=1; r>=1`, LoLA's formulas, and markings.
//!
//! `syntax` makes a tree of the text, with `sums` for its comparisons and `names` for its places
//! and transitions. `meaning` then finds the bad markings, or says why this is not coverability.

mod meaning;
mod names;
mod sums;
mod syntax;

use std::path::Path;

use self::meaning::Refusal;
use self::syntax::{Parsed, Reach};
use super::Format;
use super::net::{Marking, Net};
use super::scanner::{Gap, Scanner};
use crate::error::InputError;
use crate::files::{Source, without_gz};
use crate::model::{Claim, Condition, Counter};
use crate::text::excerpt;

/// Where the text of a target stands, which decides what it means without brackets or without `EF`.
#[derive(Clone, Copy, PartialEq)]
pub enum Provenance {
    /// In `--target`. `EF` reaches to the end, unless a bracket follows it, and may be left out.
    Typed,
    /// In a file that has nothing to do with LoLA. `EF` binds as in LoLA, but may be left out.
    File,
    /// In a file that may be meant for LoLA, since the net is.
    BesideLola,
    /// In a `.formula` file, or after `FORMULA`.
    Lola,
}

impl Provenance {
    /// For a target in `file`, if it is in one, about a net in `format`.
    pub fn of(file: Option<&Path>, format: Format) -> Self {
        let Some(file) = file.map(without_gz) else { return Self::Typed };
        if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("formula")) {
            Self::Lola
        } else if format == Format::Lola {
            Self::BesideLola
        } else {
            Self::File
        }
    }
}

pub struct Target {
    /// The markings that are looked for.
    pub bad: Condition,
    /// What the formula says about them, if it has a temporal operator.
    pub claim: Option<Claim>,
    pub warnings: Vec<String>,
}

/// The target that makes up all of `source`.
pub fn read_target(
    source: &Source,
    net: &Net,
    provenance: Provenance,
) -> Result<Target, InputError> {
    let gap = if source.text.trim_start().starts_with('#') { Gap::Hash } else { Gap::Braces };
    let mut target = target(&mut Scanner::new(source, gap), net, provenance)?;
    target.warnings.extend(super::lola::doubtful_comment(source));
    Ok(target)
}

/// The target that runs to the end of `scanner`: one formula, or a list of alternatives.
pub fn target(
    scanner: &mut Scanner,
    net: &Net,
    mut provenance: Provenance,
) -> Result<Target, InputError> {
    if names::eat_keyword(scanner, &net.places, "FORMULA") && provenance != Provenance::Typed {
        provenance = Provenance::Lola;
    }
    let start = scanner.clone();
    let mut alternatives = Vec::new();
    let mut warnings = Vec::new();
    let mut claim = None;
    let mut suits_lola = true;
    loop {
        let mut parsed = alternative(scanner, net, provenance)?;
        warnings.append(&mut parsed.warnings);
        let is_separated = scanner.eat(";") || scanner.on_new_line();
        if parsed.scopes.is_empty() {
            let bad = meaning::condition(&parsed.formula, true, net);
            alternatives.push(bad.map_err(|refusal| explain(refusal, &parsed, scanner))?);
        } else {
            let question = meaning::question(&parsed.formula, net);
            let question = question.map_err(|refusal| explain(refusal, &parsed, scanner))?;
            if !scanner.at_end() {
                return Err(scanner.expected("the end of the formula"));
            }
            if question.claim == Claim::Unreachable && !alternatives.is_empty() {
                return Err(scanner.error_at(parsed.span.start, "an invariant must stand alone"));
            }
            alternatives.push(question.bad);
            claim = Some(question.claim);
        }
        suits_lola &= parsed.suits_lola && alternatives.len() == 1;
        if scanner.at_end() {
            break;
        }
        if !is_separated {
            return Err(scanner.expected("`,` or `;`"));
        }
    }
    if claim.is_none() {
        warnings.extend(judge_missing_operator(&start, provenance, suits_lola)?);
    }
    warnings.sort();
    warnings.dedup();
    Ok(Target { bad: Condition::any(alternatives), claim, warnings })
}

fn alternative(
    scanner: &mut Scanner,
    net: &Net,
    provenance: Provenance,
) -> Result<Parsed, InputError> {
    if provenance == Provenance::Typed {
        let mut attempt = scanner.clone();
        let parsed = syntax::parse(&mut attempt, net, Reach::ToTheEnd)?;
        // In `EF a OR EF b`, nobody means the first to reach over the second.
        if parsed.scopes.len() <= 1 {
            *scanner = attempt;
            return Ok(parsed);
        }
    }
    syntax::parse(scanner, net, Reach::AsInLola)
}

/// To LoLA, a formula without a temporal operator is about the initial marking. That is hardly ever
/// meant, so it is refused where LoLA's reading is the natural one, and else gets a warning.
fn judge_missing_operator(
    start: &Scanner,
    provenance: Provenance,
    suits_lola: bool,
) -> Result<Option<String>, InputError> {
    let mended = format!("`EF ({})`", excerpt(start.rest().trim_end().trim_end_matches(';'), 60));
    match (provenance, suits_lola) {
        (Provenance::Lola, true) => Err(start.error(format!(
            "without `EF`, LoLA reads this as about the initial marking alone; to ask whether it \
             can be reached, write {mended}"
        ))),
        (Provenance::Lola, false) | (Provenance::BesideLola, true) => Ok(Some(format!(
            "the target has no `EF`, without which LoLA asks about the initial marking alone; \
             it is read as {mended}"
        ))),
        _ => Ok(None),
    }
}

fn explain(refusal: Refusal, parsed: &Parsed, scanner: &Scanner) -> InputError {
    match refusal {
        Refusal::Because { at, why } => scanner.error_at(at, why),
        Refusal::OutsideScope { at } => {
            let hint = match parsed.scopes[..] {
                [scope] if scope < at => {
                    let operator = excerpt(scanner.text(parsed.span.start..scope), 60);
                    let operand = excerpt(scanner.text(scope..parsed.span.end), 100);
                    format!("if it is meant to, write `{operator} ({operand})`")
                }
                _ => "put brackets around all that it is meant for".into(),
            };
            let message = format!(
                "this part is about the initial marking alone: a temporal operator binds more \
                 tightly than `AND` and `OR`, and does not reach to the end of the formula; {hint}"
            );
            scanner.error_at(at, message)
        }
    }
}

/// Applies `p=1, q>=2`; places that are not named keep their tokens.
pub fn read_marking(source: &Source, net: &mut Net) -> Result<(), InputError> {
    let mut scanner = Scanner::new(source, Gap::Hash);
    loop {
        let at = scanner.offset();
        let found = names::node(&mut scanner, &net.places, "a marking such as `p=1,q>=2`")?;
        net.warnings.extend(found.warning);
        let or_more = scanner.eat(">=");
        if !or_more && !scanner.eat("=") {
            return Err(scanner.expected("`=` or `>=`"));
        }
        let marking = Marking { tokens: scanner.number("a number of tokens")?, or_more };
        net.marking[found.node] = within_capacity(marking, Counter::at(found.node), net)
            .map_err(|why| scanner.error_at(at, why))?;
        if scanner.at_end() {
            return Ok(());
        }
        scanner.expect(",")?;
    }
}

/// Under a capacity, more tokens can keep a transition from firing. So no one marking stands for a
/// range of them, as the largest does elsewhere.
fn within_capacity(marking: Marking, place: Counter, net: &Net) -> Result<Marking, String> {
    let Some(capacity) = net.capacity(place) else { return Ok(marking) };
    let (name, limit) = (net.places.name(place.index()), capacity.limit);
    if marking.tokens > limit {
        Err(format!("this is more than the capacity of `{name}`, which is {limit}"))
    } else if marking.or_more && marking.tokens < limit {
        Err(format!("`{name}` has a capacity of {limit}, so give its tokens exactly, with `=`"))
    } else {
        Ok(Marking { or_more: false, ..marking })
    }
}
