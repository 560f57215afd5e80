//! A series of queries to one solver.
//!
//! No answer is taken on trust if it can be tested. `sat` counts once its model satisfies the
//! query. `unsat` counts once the solver has echoed a line sent after it, which shows that it read
//! the whole query and had no error to report.

use super::config::Solver;
use super::dump::{Dump, Recorder};
use super::pipe::{Pipe, SHORT_REPLY};
use super::preamble::{self, UNSUPPORTED};
use super::reply;
use super::script::{Mark, Script, Sort};
use super::values::Values;
use crate::error::Fault;
use crate::runtime::{Pace, Stop};
use crate::text::excerpt;
use crate::verdict::Cause;

const ECHO: &str = "(echo \"query-read\")\n";
const ECHOED: &str = "query-read";

/// A model may have this many bytes, and so many more for each variable: room for any name with a
/// number of hundreds of digits, and still a bound on a flood.
const MODEL_BYTES: usize = 1 << 20;
const BYTES_PER_VALUE: usize = 1000;
/// Characters that are quoted of a reply out of place: enough to recognise it.
const QUOTE_LENGTH: usize = 100;

/// Where an engine's queries go.
#[derive(Clone, Copy)]
pub struct Backend<'a> {
    pub solver: &'a Solver,
    pub dump: &'a Dump,
}

pub struct Session<'a> {
    pub script: Script,
    /// How long a query may take before it is given up, and the session with it.
    pub patience: Option<std::time::Duration>,
    solver: &'a Solver,
    pace: &'a Pace<'a>,
    recorder: Recorder<'a>,
    pipe: Option<Pipe<'a>>,
    scopes: Vec<Mark>,
    /// Commands since the last query, up to the script's offset `flushed`.
    pending: String,
    flushed: usize,
}

impl<'a> Session<'a> {
    /// A session with an empty script. The process starts with the first query.
    pub fn new(backend: Backend<'a>, numbers: Sort, pace: &'a Pace<'a>) -> Self {
        let script = Script::new(numbers, backend.dump.is_on());
        let recorder = backend.dump.recorder(pace);
        let pending = script.set_logic().to_owned();
        Self {
            script,
            patience: None,
            solver: backend.solver,
            pace,
            recorder,
            pipe: None,
            scopes: Vec::new(),
            pending,
            flushed: 0,
        }
    }

    pub fn push(&mut self) {
        self.flush();
        self.pending.push_str("(push 1)\n");
        self.scopes.push(self.script.mark());
    }

    /// Forgets all that was declared and asserted since the matching [`push`](Self::push).
    pub fn pop(&mut self) {
        if let Some(mark) = self.scopes.pop() {
            self.script.truncate(mark);
            self.flushed = mark.text;
            self.pending.push_str("(pop 1)\n");
        }
    }

    /// A model of the script, or `None` if it is unsatisfiable.
    pub fn check(&mut self) -> Result<Option<Values>, Stop> {
        self.pace.next_query();
        self.pace.tick()?;
        self.flush();
        let commands = std::mem::take(&mut self.pending);
        self.recorder.query(&self.script, &commands)?;
        let mut pipe = match self.pipe.take() {
            Some(pipe) => pipe,
            None => self.start()?,
        };
        pipe.deadline = self.patience.map(|patience| self.pace.clock() + patience);
        if self.solver.incremental {
            pipe.send(&commands);
            pipe.send("(check-sat)\n");
        } else {
            self.send_everything(&mut pipe);
        }
        let answer = self.read_answer(&mut pipe)?;
        self.recorder.answer(answer.is_some())?;
        self.pipe = self.solver.incremental.then_some(pipe);
        Ok(answer)
    }

    fn flush(&mut self) {
        self.pending.push_str(&self.script.text[self.flushed..]);
        self.flushed = self.script.text.len();
    }

    fn start(&self) -> Result<Pipe<'a>, Stop> {
        let mut pipe = Pipe::open(self.solver, &self.solver.args, self.pace)?;
        for command in preamble::commands(self.solver) {
            pipe.send(command);
            pipe.send("\n");
        }
        Ok(pipe)
    }

    /// For a solver that is not incremental, and may not answer before its input ends.
    fn send_everything(&self, pipe: &mut Pipe) {
        pipe.send(self.script.set_logic());
        pipe.send(&self.script.text);
        pipe.send("(check-sat)\n");
        pipe.send(ECHO);
        pipe.send(&self.get_values());
        pipe.send("(exit)\n");
        pipe.close_input();
    }

    fn get_values(&self) -> String {
        match &self.script.names[..] {
            [] => String::new(),
            names => format!("(get-value ({}))\n", names.join(" ")),
        }
    }

    fn read_answer(&self, pipe: &mut Pipe) -> Result<Option<Values>, Stop> {
        let satisfiable = self.read_status(pipe)?;
        if !self.solver.incremental {
            self.read_echo(pipe)?;
        } else if satisfiable {
            pipe.send(&self.get_values());
        } else {
            pipe.send(ECHO);
            self.read_echo(pipe)?;
        }
        if satisfiable { self.read_model(pipe).map(Some) } else { Ok(None) }
    }

    /// Whether the query is satisfiable.
    fn read_status(&self, pipe: &mut Pipe) -> Result<bool, Stop> {
        let mut answer = pipe.reply(SHORT_REPLY)?;
        // A solver may acknowledge the command that turns acknowledgements off.
        if answer == "success" {
            answer = pipe.reply(SHORT_REPLY)?;
        }
        match answer.as_str() {
            "sat" => Ok(true),
            "unsat" => Ok(false),
            "unknown" | "timeout" => {
                let text = format!("solver `{}` answered `{answer}`", self.solver.name);
                Err(Stop::GaveUp(Cause::SolverGaveUp.because(text)))
            }
            UNSUPPORTED => {
                let logic = self.script.set_logic();
                Err(self.unsupported(&preamble::find_unsupported(self.solver, logic, self.pace)?))
            }
            _ => Err(self.unexpected(&answer, "`sat` or `unsat`")),
        }
    }

    fn read_echo(&self, pipe: &mut Pipe) -> Result<(), Stop> {
        match pipe.reply(SHORT_REPLY)?.as_str() {
            echo if echo.trim_matches('"') == ECHOED => Ok(()),
            UNSUPPORTED => Err(self.unsupported("`echo`")),
            other => Err(self.unexpected(other, "the reply to `echo`")),
        }
    }

    fn read_model(&self, pipe: &mut Pipe) -> Result<Values, Stop> {
        let names = &self.script.names;
        let mut values = Vec::new();
        if !names.is_empty() {
            let text = pipe.reply(MODEL_BYTES + BYTES_PER_VALUE * names.len())?;
            if text == UNSUPPORTED {
                return Err(self.unsupported("`get-value`"));
            }
            values = reply::values(&text, names)
                .ok_or_else(|| self.unexpected(&text, "a model with the values asked for"))?;
        }
        Values::checked(values, &self.script).map_err(|why| self.solver.fault(Fault::BadModel(why)))
    }

    fn unsupported(&self, command: &str) -> Stop {
        self.solver.fault(Fault::Output(format!("answered `{UNSUPPORTED}` to {command}")))
    }

    fn unexpected(&self, reply: &str, expected: &str) -> Stop {
        let reply = excerpt(reply, QUOTE_LENGTH);
        self.solver.fault(Fault::Output(format!("wrote `{reply}` where {expected} was expected")))
    }
}
