//! A series of queries to one solver.
//!
//! No answer is taken on trust if it can be tested. `sat` counts once its model satisfies the
//! query. `unsat` counts once the solver has echoed a line sent after it, which shows that it read
//! the whole query and had no error to report.

use super::dump::Recorder;
use super::pipe::Pipe;
use super::script::Mark;
use super::{Dump, Script, Solver, Sort, Values, reply};
use crate::Fault;
use crate::runtime::{Pace, Stop};
use crate::text::excerpt;
use crate::verdict::Cause;

/// Bytes in a reply other than a model.
const SHORT_REPLY: usize = 1 << 16;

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
            // Such a solver may not answer before its input ends, so it gets every command now.
            for text in [
                self.script.set_logic(),
                &self.script.text,
                "(check-sat)\n",
                ECHO,
                &self.get_values(),
                "(exit)\n",
            ] {
                pipe.send(text);
            }
            pipe.close_input();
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
        pipe.send("(set-option :print-success false)\n(set-option :produce-models true)\n");
        for command in &self.solver.setup {
            pipe.send(&format!("{command}\n"));
        }
        Ok(pipe)
    }

    fn get_values(&self) -> String {
        match &self.script.names[..] {
            [] => String::new(),
            names => format!("(get-value ({}))\n", names.join(" ")),
        }
    }

    fn read_answer(&self, pipe: &mut Pipe) -> Result<Option<Values>, Stop> {
        let unexpected = |reply: &str, expected: &str| {
            self.solver.fault(Fault::Output(format!(
                "wrote `{}` where {expected} was expected",
                excerpt(reply, 100)
            )))
        };
        let mut answer = pipe.reply(SHORT_REPLY)?;
        // A solver may acknowledge the command that turns acknowledgements off.
        if answer == "success" {
            answer = pipe.reply(SHORT_REPLY)?;
        }
        let satisfiable = match answer.as_str() {
            "sat" => true,
            "unsat" => false,
            "unknown" | "timeout" => {
                return Err(Stop::GaveUp(
                    Cause::SolverGaveUp
                        .because(format!("solver `{}` answered `{answer}`", self.solver.name)),
                ));
            }
            _ => return Err(unexpected(&answer, "`sat` or `unsat`")),
        };
        if self.solver.incremental {
            pipe.send(&if satisfiable { self.get_values() } else { ECHO.into() });
        }
        if !satisfiable || !self.solver.incremental {
            let echo = pipe.reply(SHORT_REPLY)?;
            if echo.trim_matches('"') != ECHOED {
                return Err(unexpected(&echo, "the reply to `echo`"));
            }
        }
        if !satisfiable {
            return Ok(None);
        }
        let names = &self.script.names;
        let mut values = Vec::new();
        if !names.is_empty() {
            let text = pipe.reply(16 * SHORT_REPLY + 1000 * names.len())?;
            values = reply::values(&text, names)
                .ok_or_else(|| unexpected(&text, "a model with the values asked for"))?;
        }
        Values::checked(values, &self.script)
            .map(Some)
            .map_err(|why| self.solver.fault(Fault::BadModel(why)))
    }
}

const ECHOED: &str = "query-read";
const ECHO: &str = "(echo \"query-read\")\n";
