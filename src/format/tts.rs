//! Reads `.tts` files, and the targets and initial states that go with them.

use super::Request;
use super::diagram::DiagramBuilder;
use super::scanner::{Gap, Scanner};
use crate::files::Source;
use crate::{InputError, Model};

/// The header's numbers of shared and local states.
#[derive(Clone, Copy)]
struct Declared {
    shared: u64,
    locals: u64,
}

impl Declared {
    fn shared(self, scanner: &mut Scanner) -> Result<u64, InputError> {
        state(scanner, "a shared state", self.shared)
    }

    fn local(self, scanner: &mut Scanner) -> Result<u64, InputError> {
        state(scanner, "a local state", self.locals)
    }

    /// `l,l,…`, which may be empty.
    fn locals(self, scanner: &mut Scanner) -> Result<Vec<u64>, InputError> {
        let mut locals = Vec::new();
        let mut more = scanner.at_number();
        while more {
            locals.push(self.local(scanner)?);
            more = scanner.eat(",");
        }
        Ok(locals)
    }
}

fn state(scanner: &mut Scanner, what: &str, declared: u64) -> Result<u64, InputError> {
    let at = scanner.offset();
    match scanner.number(what)? {
        number if number < declared => Ok(number),
        number => {
            let kind = what.trim_start_matches("a ");
            let message = format!("{kind} {number} is outside the declared 0 to {}", declared - 1);
            Err(scanner.error_at(at, message))
        }
    }
}

pub fn read(source: &Source, request: &Request) -> Result<Model, InputError> {
    let mut scanner = Scanner::new(source, Gap::Blanks);
    let mut notes = Notes::default();
    notes.skip_to_content(&mut scanner);
    let declared = header(&mut scanner)?;
    let mut diagram = DiagramBuilder::new();
    loop {
        end_of_line(&scanner)?;
        notes.skip_to_content(&mut scanner);
        if scanner.at_end() {
            break;
        }
        diagram.line = scanner.line();
        diagram.position.clone_from(&notes.position);
        line(&mut scanner, declared, &mut diagram)?;
    }
    if let Some(target) = request.target(!diagram.goals.is_empty())? {
        diagram.goals.clear();
        targets(&target.source, declared, &mut diagram)?;
    } else if let Some(mut comment) = notes.error_state.filter(|_| diagram.goals.is_empty()) {
        let shared = declared.shared(&mut comment)?;
        comment.expect("local num")?;
        diagram.target(shared, &[declared.local(&mut comment)?]);
    }
    if let Some(text) = request.initial()? {
        initial(&text, declared, &mut diagram)?;
    }
    diagram.finish()
}

fn header(scanner: &mut Scanner) -> Result<Declared, InputError> {
    let at = scanner.offset();
    let shared = scanner.number("the header `S L`: the numbers of shared and local states")?;
    let locals = scanner.number("the number of local states")?;
    if shared == 0 || locals == 0 {
        return Err(scanner.error_at(at, "a diagram needs at least one shared and one local state"));
    }
    if end_of_line(scanner).is_err() {
        return Err(scanner.expected("the header `S L` alone on the first line"));
    }
    Ok(Declared { shared, locals })
}

fn line(
    scanner: &mut Scanner,
    declared: Declared,
    diagram: &mut DiagramBuilder,
) -> Result<(), InputError> {
    let shared = declared.shared(scanner)?;
    if eat_bar(scanner) {
        diagram.target(shared, &declared.locals(scanner)?);
        return Ok(());
    }
    let from = (shared, declared.local(scanner)?);
    let arrow = ["->", "+>", "~>"].into_iter().find(|arrow| scanner.eat(arrow));
    let arrow = arrow.ok_or_else(|| scanner.expected("`->`, `+>` or `~>`"))?;
    let to = (declared.shared(scanner)?, declared.local(scanner)?);
    let mut passive = Vec::new();
    while arrow == "->" && scanner.at_number() {
        let source = declared.local(scanner)?;
        scanner.expect("~>")?;
        passive.push((source, declared.local(scanner)?));
    }
    match arrow {
        "->" => diagram.broadcast(from, to, &passive),
        "+>" => diagram.spawn(from, to),
        _ => diagram.transfer(from, to),
    };
    Ok(())
}

fn eat_bar(scanner: &mut Scanner) -> bool {
    ["|", "B", "b"].iter().any(|bar| scanner.eat(bar))
}

fn end_of_line(scanner: &Scanner) -> Result<(), InputError> {
    if scanner.at_end() || scanner.rest().starts_with(['\n', '#']) {
        return Ok(());
    }
    Err(scanner.expected("the end of the line"))
}

/// Alternatives `s|l,l,…`, each on its own line or after a `;`.
fn targets(
    source: &Source,
    declared: Declared,
    diagram: &mut DiagramBuilder,
) -> Result<(), InputError> {
    let mut scanner = Scanner::new(source, Gap::Blanks);
    Notes::default().skip_to_content(&mut scanner);
    loop {
        if !scanner.at_number() {
            return Err(scanner.expected("a target such as `2|1,1`, or the name of a file"));
        }
        let shared = declared.shared(&mut scanner)?;
        if !eat_bar(&mut scanner) {
            return Err(scanner.expected("`|`, as in `2|1,1`"));
        }
        diagram.target(shared, &declared.locals(&mut scanner)?);
        if !scanner.eat(";") {
            end_of_line(&scanner)?;
        }
        Notes::default().skip_to_content(&mut scanner);
        if scanner.at_end() {
            return Ok(());
        }
    }
}

fn initial(
    source: &Source,
    declared: Declared,
    diagram: &mut DiagramBuilder,
) -> Result<(), InputError> {
    let mut scanner = Scanner::new(source, Gap::Hash);
    if scanner.eat("single") {
        diagram.initial(0, &[0], &[]);
    } else if !scanner.eat("unbounded") {
        if !scanner.at_number() {
            return Err(scanner.expected("initial states such as `0/0`, `0|0` or `1|0,1/2`"));
        }
        let shared = declared.shared(&mut scanner)?;
        let threads = eat_bar(&mut scanner).then(|| declared.locals(&mut scanner)).transpose()?;
        let slash = ["/", "U", "u"].iter().any(|slash| scanner.eat(slash));
        let unbounded = slash.then(|| declared.locals(&mut scanner)).transpose()?;
        if threads.is_none() && unbounded.is_none() {
            return Err(scanner.expected("`|` or `/`"));
        }
        diagram.initial(shared, &threads.unwrap_or_default(), &unbounded.unwrap_or_default());
    }
    if scanner.at_end() { Ok(()) } else { Err(scanner.expected("the end of the initial states")) }
}

/// What SATABS has written in the comments so far.
#[derive(Default)]
struct Notes<'a> {
    /// `main.c:36`, for the rules that follow.
    position: Option<std::sync::Arc<str>>,
    /// A scanner at the numbers of the error state.
    error_state: Option<Scanner<'a>>,
}

impl<'a> Notes<'a> {
    /// Passes over line ends and comments, noting what the comments say.
    fn skip_to_content(&mut self, scanner: &mut Scanner<'a>) {
        loop {
            if scanner.eat("#") {
                if scanner.eat("error state is shared num") && self.error_state.is_none() {
                    self.error_state = Some(scanner.clone());
                }
                let comment = scanner.advance(scanner.peek_word(|c| c != '\n').len());
                if comment.starts_with("BP-PC") {
                    self.position = source_position(comment).map(Into::into);
                }
            } else if !scanner.eat("\n") {
                return;
            }
        }
    }
}

/// `main.c:36` from `BP-PC5: ASSIGN at file main.c line 36 function f`.
fn source_position(comment: &str) -> Option<String> {
    let (file, rest) = comment.split_once("at file ")?.1.rsplit_once(" line ")?;
    Some(format!("{file}:{}", rest.split_whitespace().next()?))
}
