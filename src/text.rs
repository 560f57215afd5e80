//! Small helpers for text that people read.

/// `text` with every control character, line breaks included, turned into a space.
pub fn one_line(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

/// The start of `text` on one line, for quoting it in a message.
pub fn excerpt(text: &str, length: usize) -> String {
    let mut chars = text.trim().chars();
    let start = one_line(&chars.by_ref().take(length).collect::<String>());
    let start = start.split_whitespace().collect::<Vec<_>>().join(" ");
    if chars.next().is_some() { start + "…" } else { start }
}

/// `1 rule`, `2 rules`.
pub fn plural<N: std::fmt::Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    match noun.strip_suffix('y') {
        _ if count == N::from(1) => format!("1 {noun}"),
        Some(stem) => format!("{count} {stem}ies"),
        None => format!("{count} {noun}s"),
    }
}

/// `text` as character data or an attribute value of XML and HTML.
pub fn escape_markup(text: &str) -> String {
    quick_xml::escape::escape(one_line(text)).into_owned()
}

/// Hands out names made of ASCII letters, digits and `_`, none of them twice.
#[derive(Default)]
pub struct UniqueNames(rustc_hash::FxHashMap<String, usize>);

impl UniqueNames {
    /// A new name that looks like `hint`.
    pub fn fresh(&mut self, hint: &str) -> String {
        let plain = hint.chars().take(120).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' });
        let mut name: String = plain.collect();
        while let Some(uses) = self.0.get_mut(&name) {
            *uses += 1;
            name = format!("{name}_{uses}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}

/// `value` as one line of JSON.
pub fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("our types have only strings as keys") + "\n"
}

/// `; did you mean …?` for the candidate nearest to `name`, or nothing if none is near.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let name = name.to_lowercase();
    let near = (name.chars().count() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= near && candidate.len() < 256)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= near)
        .min_by_key(|&(distance, _)| distance)
        .map_or_else(String::new, |(_, candidate)| format!("; did you mean `{candidate}`?"))
}

/// Makes enums display as the names of their variants, in lower case.
macro_rules! display_in_lower_case {
    ($($name:ty),*) => {$(
        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(&format!("{self:?}").to_lowercase())
            }
        }
    )*};
}

pub(crate) use display_in_lower_case;
