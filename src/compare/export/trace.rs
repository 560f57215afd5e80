//! Reads back a session that `--trace-smt` wrote, which has one command on each line.

use std::fmt;

use crate::compare::results::digest;
use crate::smt::STATUS_PREFIX;

/// A query with fewer assertions measures a solver's start-up and nothing else.
const FEWEST_ASSERTIONS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Unknown,
    Sat,
    Unsat,
    /// One solver said `sat` and another `unsat`.
    Disputed,
}

impl Status {
    /// What is known of a query that got both answers.
    pub fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Unknown, known) | (known, Self::Unknown) => known,
            _ if self == other => self,
            _ => Self::Disputed,
        }
    }
}

/// The value of `:status`.
impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Sat => "sat",
            Self::Unsat => "unsat",
            Self::Unknown | Self::Disputed => "unknown",
        })
    }
}

pub struct Trace<'a> {
    pub logic: &'a str,
    /// The commands after `set-logic`, and the answers.
    lines: Vec<&'a str>,
}

/// One `check-sat` of a session.
pub struct Query {
    /// The declarations and assertions that are in force.
    pub commands: String,
    /// Of the logic and `commands`.
    pub digest: String,
    /// What the session sent since the query before, `push` and `pop` included.
    pub new_commands: String,
    pub answer: Status,
    pub is_trivial: bool,
}

impl<'a> Trace<'a> {
    /// `None` if the run was killed before it had written anything.
    pub fn parse(text: &'a str) -> Option<Self> {
        let mut lines =
            text.lines().filter(|line| line.starts_with('(') || line.starts_with(STATUS_PREFIX));
        let logic = lines.next()?.strip_prefix("(set-logic ")?.strip_suffix(')')?;
        Some(Self { logic, lines: lines.collect() })
    }

    /// The queries in order. One that a killed run left half written is not among them.
    pub fn queries(&self) -> impl Iterator<Item = Query> {
        let mut lines = self.lines.iter().copied().peekable();
        let mut in_force = Vec::new();
        let mut scopes = Vec::new();
        std::iter::from_fn(move || {
            let mut new_commands = String::new();
            loop {
                let line = lines.next()?;
                match line {
                    "(check-sat)" => break,
                    "(push 1)" => scopes.push(in_force.len()),
                    "(pop 1)" => in_force.truncate(scopes.pop().unwrap_or_default()),
                    _ => in_force.push(line),
                }
                new_commands.extend([line, "\n"]);
            }
            let reply = lines.next_if(|line| line.starts_with(STATUS_PREFIX));
            let answer = match reply.and_then(|line| line.strip_prefix(STATUS_PREFIX)) {
                Some("sat") => Status::Sat,
                Some("unsat") => Status::Unsat,
                _ => Status::Unknown,
            };
            let commands = in_force.join("\n");
            let digest = digest(format!("{}{commands}", self.logic));
            Some(Query {
                commands,
                digest,
                new_commands,
                answer,
                is_trivial: is_trivial(&in_force),
            })
        })
    }
}

fn is_trivial(commands: &[&str]) -> bool {
    let assertions = commands.iter().filter(|line| line.starts_with("(assert")).count();
    assertions < FEWEST_ASSERTIONS || commands.contains(&"(assert false)")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_query_holds_what_is_in_force_and_a_half_written_one_is_dropped() {
        let text = "(set-logic QF_LIA)\n; a comment\n(assert a)\n(push 1)\n(assert b)\n(check-sat)\n\
                    ; answer: unsat\n(pop 1)\n(assert c)\n(check-sat)\n(assert d";
        let queries: Vec<_> = Trace::parse(text).unwrap().queries().collect();
        let [first, second] = &queries[..] else { panic!("{} queries", queries.len()) };
        assert_eq!((&*first.commands, first.answer), ("(assert a)\n(assert b)", Status::Unsat));
        assert_eq!((&*second.commands, second.answer), ("(assert a)\n(assert c)", Status::Unknown));
        assert_eq!(second.new_commands, "(pop 1)\n(assert c)\n");
    }

    #[test]
    fn a_contradicted_answer_stays_unknown_whatever_follows() {
        assert_eq!(Status::Unknown.join(Status::Sat).join(Status::Sat), Status::Sat);
        let disputed = Status::Sat.join(Status::Unsat).join(Status::Sat).join(Status::Unknown);
        assert_eq!((disputed, &*disputed.to_string()), (Status::Disputed, "unknown"));
    }
}
