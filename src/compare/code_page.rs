//! Decodes a manifest that a spreadsheet has saved in one of Windows's code pages.
//!
//! Nothing in such a file says which, and a few letters are too little to guess from. But a
//! manifest names files, and places in them. So the code page is the one in which most of those
//! exist, and a guess from the letters only settles ties.

use std::collections::HashMap;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::Encoding;

use crate::files::Source;

/// The code pages that Windows uses for text files, by their labels.
const CODE_PAGES: &str = "cp1252 cp1250 cp1251 cp1253 cp1254 cp1255 cp1256 cp1257 cp1258 windows-874 shift_jis gbk euc-kr big5";

/// The text of a manifest that is not in Unicode, and whose paths start in `folder`.
pub fn decode(bytes: &[u8], folder: &Path) -> String {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, true);
    let guess = detector.guess(None, Utf8Detection::Deny);

    let mut evidence = Evidence { folder, models: HashMap::new() };
    let mut best = guess.decode(bytes).0;
    let mut most = evidence.found(&best);
    for page in CODE_PAGES.split(' ').filter_map(|label| Encoding::for_label(label.as_bytes())) {
        let text = page.decode(bytes).0;
        let found = evidence.found(&text);
        if found > most {
            (best, most) = (text, found);
        }
    }
    best.into_owned()
}

struct Evidence<'a> {
    folder: &'a Path,
    /// The text of each file that has been looked into, by its cell.
    models: HashMap<String, String>,
}

impl Evidence<'_> {
    /// How many files and places that `manifest` spells with letters beyond ASCII do exist.
    fn found(&mut self, manifest: &str) -> usize {
        manifest.lines().filter(|row| !row.is_ascii()).map(|row| self.found_in_row(row)).sum()
    }

    fn found_in_row(&mut self, row: &str) -> usize {
        let cells = row.split('\t').map(|cell| cell.trim().trim_matches('"'));
        let (files, others): (Vec<_>, Vec<_>) =
            cells.partition(|cell| self.folder.join(cell).is_file());
        let mut found = files.iter().filter(|file| !file.is_ascii()).count();
        for question in others.iter().filter(|cell| cell.contains(['<', '>', '=', '('])) {
            let words = question.split(|c: char| c.is_ascii() && !c.is_ascii_alphanumeric());
            for word in words.filter(|word| !word.is_ascii()) {
                found += usize::from(files.iter().any(|file| self.text_of(file).contains(word)));
            }
        }
        found
    }

    /// A file that cannot be read gives no evidence. Its row reports the error later.
    fn text_of(&mut self, file: &str) -> &str {
        let read = || Source::read(&self.folder.join(file)).map(|source| source.text);
        self.models.entry(file.into()).or_insert_with(|| read().unwrap_or_default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn round_trip(manifest: &str, page: &str, folder: &Path) {
        let bytes = Encoding::for_label(page.as_bytes()).unwrap().encode(manifest).0;
        assert_eq!(decode(&bytes, folder), manifest, "{page}");
    }

    #[test]
    fn a_single_letter_is_settled_by_the_file_or_place_that_exists() {
        for (letter, page) in
            [("è", "cp1252"), ("č", "cp1250"), ("и", "cp1251"), ("θ", "cp1253"), ("网", "gbk")]
        {
            let folder = tempfile::tempdir().unwrap();
            std::fs::write(folder.path().join(format!("{letter}.tts")), "").unwrap();
            std::fs::write(folder.path().join("net.lola"), format!("PLACE p{letter};")).unwrap();
            round_trip(&format!("file\n{letter}.tts\n"), page, folder.path());
            round_trip(&format!("file\ttarget\nnet.lola\tp{letter}>=1\n"), page, folder.path());
        }
    }

    #[test]
    fn ids_alone_are_guessed_from_their_letters() {
        for (id, page) in
            [("café", "cp1252"), ("Größe", "cp1252"), ("взаимное исключение", "cp1251")]
        {
            round_trip(&format!("id\tfile\n{id}\tlock.tts\n"), page, Path::new("absent"));
        }
    }
}
