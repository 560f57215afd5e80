//! The comments in which `convert` keeps a label that a format's names cannot hold.
//!
//! A note stands on the line of the place or rule that it is about, so that editing the file
//! cannot tie it to another: `R_D_done  # threadcover-label: "R&D done" "n17"`. The second string,
//! if there is one, is the id that the place had before.

use rustc_hash::FxHashMap;

use super::net::Net;
use crate::files::Source;
use crate::model::Counter;

const MARK: &str = "threadcover-label:";

struct Note {
    label: String,
    former_id: Option<String>,
}

/// The text of a note, to be put in a comment.
pub fn write(label: &str, former_id: Option<&str>) -> String {
    // A brace would end a comment of LoLA's, and a colon could complete one of our marks.
    let quote = |text: &str| {
        let json = serde_json::Value::from(text).to_string();
        json.replace('}', "\\u007d").replace(':', "\\u003a")
    };
    let strings: Vec<_> = [label].into_iter().chain(former_id).map(quote).collect();
    format!("{MARK} {}", strings.join(" "))
}

/// The notes of a file, by line.
pub struct Notes(FxHashMap<u32, Note>);

impl Notes {
    pub fn of(source: &Source) -> Self {
        if !source.text.contains(MARK) {
            return Self(FxHashMap::default());
        }
        let note = |(line, text): (u32, &str)| {
            let strings = serde_json::Deserializer::from_str(text.split_once(MARK)?.1.trim_start());
            let mut strings = strings.into_iter::<String>().map_while(Result::ok);
            Some((line, Note { label: strings.next()?, former_id: strings.next() }))
        };
        Self((1..).zip(source.text.lines()).filter_map(note).collect())
    }

    /// The label on `line`. A note is used only once.
    pub fn take_label(&mut self, line: u32) -> Option<String> {
        self.0.remove(&line).map(|note| note.label)
    }

    /// Gives `place`, which is declared on `line`, the names that a note there has for it.
    pub fn name_place(&mut self, place: Counter, line: u32, net: &mut Net) {
        let Some(Note { label, former_id }) = self.0.remove(&line) else { return };
        net.label_place(place, &label);
        if let Some(id) = former_id {
            net.places.alias(place.index(), id.into());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_label_comes_back_from_a_comment_of_one_line() {
        let label = "a \"b\" }\n threadcover-target: ü";
        let note = write(label, Some("n1"));
        assert!(!note.contains(['}', '\n']) && note.matches(':').count() == 1);
        let source = Source { name: String::new(), text: format!("\np {{ {note} }}") };
        assert_eq!(Notes::of(&source).take_label(2).as_deref(), Some(label));
    }
}
