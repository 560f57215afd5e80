//! The property files of SV-COMP, the competition on software verification.

use std::path::Path;

use super::Property;
use crate::error::InputError;
use crate::files::Source;

/// Each formula that we check, without its white space.
const FORMULAS: [(&str, Property); 3] = [
    ("G!call(reach_error())", Property::Assertions),
    ("G!call(__VERIFIER_error())", Property::Assertions),
    ("G!data-race", Property::Races),
];

/// What the file asks, or `None` if that is something else, such as termination.
pub fn read_property_file(path: &Path) -> Result<Option<Property>, InputError> {
    let text: String = Source::read(path)?.text.split_whitespace().collect();
    let formula = text.strip_prefix("CHECK(init(main()),LTL(").and_then(|it| it.strip_suffix("))"));
    Ok(FORMULAS.into_iter().find(|(known, _)| formula == Some(known)).map(|(_, it)| it))
}
