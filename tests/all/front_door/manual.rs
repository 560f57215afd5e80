//! The README and the tutorial show what the examples hold and what the commands print.

use crate::support::{Ran, Scratch, command, files_in, read, repo};

const PAGES: [&str; 2] = ["README.md", "docs/tutorial.md"];

/// In a page, this line stands for any number of lines of output.
const MORE: &str = "…";

fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = read(repo(page));
    let starts = text.split(&format!("```{language}\n")).skip(1).collect::<Vec<_>>();
    starts.into_iter().map(|rest| rest.split("```").next().unwrap().into()).collect()
}

fn fits(printed: &[&str], shown: &[&str]) -> bool {
    match shown.split_first() {
        Some((&MORE, rest)) => (0..=printed.len()).any(|at| fits(&printed[at..], rest)),
        Some((line, rest)) => printed.first() == Some(line) && fits(&printed[1..], rest),
        None => printed.is_empty(),
    }
}

#[test]
fn every_piece_of_c_is_from_an_example() {
    let examples = files_in(repo("examples"));
    let pieces = PAGES.map(|page| blocks(page, "c")).concat();
    assert!(pieces.len() > 2);
    for piece in pieces {
        assert!(examples.iter().any(|(_, text)| text.contains(&piece)), "{piece}");
    }
}

#[test]
fn every_command_prints_what_is_shown() {
    let scratch = Scratch::new();
    for (name, text) in files_in(repo("examples")) {
        scratch.write(&format!("examples/{name}"), text);
    }
    let sessions = PAGES.map(|page| blocks(page, "console").concat()).concat();
    let commands: Vec<_> = sessions.strip_prefix("$ ").unwrap().split("\n$ ").collect();
    assert!(commands.len() > 10);
    for text in commands {
        let shown: Vec<_> = text.lines().collect();
        let mut words = shlex::split(shown[0]).unwrap();
        assert!(matches!(&*words.remove(0), "threadcover" | "scripts/run"));
        // Methods race, and each may find another run.
        if text.contains("An interleaving") {
            words.push("--method=search".into());
        }
        let ran = Ran::of(command(&words).current_dir(scratch.path("")));
        let printed: Vec<_> = ran.err.lines().chain(ran.out.lines()).collect();
        assert!(
            fits(&printed, &shown[1..]) && ![1, 2].contains(&ran.code),
            "{text}\n\n{}",
            printed.join("\n")
        );
    }
}
