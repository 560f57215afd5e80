//! Makes guarded commands of a Boolean program: an edge for each statement and for each outcome of
//! a test, and a copy of a function's body for each call.

use rustc_hash::FxHashMap;

use super::scope::{Variables, View, add_scratch, choose, either};
use super::syntax::{self, Arm, File, Form, Formula, Name};
use crate::error::InputError;
use crate::files::Source;
use crate::program::{
    self, Assignment, Edge, Expr, Gap, Node, Place, Position, Program, Spawn, Statement, Stop,
    VariableId,
};
use crate::text::{plural, suggestion};

/// Calls within calls can double the program with each function, and an edge takes a few hundred
/// bytes.
const MOST_EDGES: usize = 1_000_000;

type Lowered<T = ()> = Result<T, InputError>;

pub fn lower(source: &Source, file: &File) -> Lowered<Program> {
    let mut program = Program::default();
    program.assumptions.push("each statement is one step".into());
    program.sources.push(program::Source { name: source.name.clone(), text: source.text.clone() });
    let variables = Variables::declare(source, file, &mut program)?;
    let line_ends = source.text.match_indices('\n').map(|(at, _)| at + 1);
    let mut lowering = Lowering {
        source,
        file,
        variables: &variables,
        functions: index_functions(source, file)?,
        line_starts: std::iter::once(0).chain(line_ends).collect(),
        program,
        pending: Vec::new(),
        started_calls: FxHashMap::default(),
    };
    let Some(&main) = lowering.functions.get("main") else {
        return Err(source.error("has no function `main`"));
    };
    lowering.program.entry = lowering.program.add_node();
    let entry = lowering.program.entry;
    lowering.pending.push(Call { stack: vec![main], entry, caller: None });
    while let Some(call) = lowering.pending.pop() {
        lowering.body(&call)?;
    }
    Ok(lowering.program)
}

fn index_functions<'a>(source: &Source, file: &File<'a>) -> Lowered<FxHashMap<&'a str, usize>> {
    let mut functions = FxHashMap::default();
    for (index, syntax::Function { name, .. }) in file.functions.iter().enumerate() {
        if functions.insert(name.text, index).is_some() {
            return Err(source.error_at(name.offset, format!("`{}` is defined twice", name.text)));
        }
    }
    Ok(functions)
}

struct Lowering<'a> {
    source: &'a Source,
    file: &'a File<'a>,
    variables: &'a Variables<'a>,
    functions: FxHashMap<&'a str, usize>,
    line_starts: Vec<usize>,
    program: Program,
    pending: Vec<Call>,
    /// Where the threads of `start_thread f()` begin, by the statement's offset. They share one
    /// copy of `f`, so that `f` may start itself.
    started_calls: FxHashMap<usize, Node>,
}

/// A copy of a function's body that is yet to be made.
struct Call {
    /// The functions that the thread is in, this one last.
    stack: Vec<usize>,
    entry: Node,
    /// `None` for the first thread's `main`.
    caller: Option<Caller>,
}

struct Caller {
    resumes_at: Node,
    results: Vec<VariableId>,
}

/// The copy of a body that is being made.
struct Body<'a> {
    function: usize,
    stack: Vec<usize>,
    results: Vec<VariableId>,
    exit: Node,
    labels: FxHashMap<&'a str, Node>,
    jumps: Vec<Jump<'a>>,
    /// What the `enforce`s so far demand.
    enforced: Vec<Statement>,
    /// Set in a thread that was started in this body, and so has no caller to go back to.
    started_here: Option<VariableId>,
}

/// An edge that is to lead to a label, once all labels are known.
struct Jump<'a> {
    edge: usize,
    label: Name<'a>,
}

/// Where a statement stands: in the graph, and in the text.
#[derive(Clone, Copy)]
struct Span {
    from: Node,
    to: Node,
    offset: usize,
}

impl<'a> Lowering<'a> {
    fn body(&mut self, call: &Call) -> Lowered {
        let function = call.stack[call.stack.len() - 1];
        let written = &self.file.functions[function];
        let mut body = Body {
            function,
            stack: call.stack.clone(),
            results: call.caller.as_ref().map_or(Vec::new(), |caller| caller.results.clone()),
            exit: self.program.add_node(),
            labels: FxHashMap::default(),
            jumps: Vec::new(),
            enforced: Vec::new(),
            started_here: None,
        };
        let (start, end) = (self.program.add_node(), self.program.add_node());
        let whole = Span { from: start, to: end, offset: written.end };
        self.block(&written.body, whole, &mut body)?;
        let clear = |flag| Statement::assign(Place::scalar(flag), Expr::FALSE);
        let opening = Span { from: call.entry, to: start, offset: written.name.offset };
        self.edge(opening, body.started_here.into_iter().map(clear).collect())?;
        let no_results = body.results.iter().map(|&result| either(result)).collect();
        self.edge(Span { from: end, to: body.exit, ..whole }, no_results)?;
        self.leave(&body, call.caller.as_ref(), written.end)?;
        self.resolve_jumps(&body)
    }

    fn leave(&mut self, body: &Body, caller: Option<&Caller>, offset: usize) -> Lowered {
        let started_here = body.started_here.map_or(Expr::FALSE, Expr::variable);
        let span = Span { from: body.exit, to: body.exit, offset };
        let end_thread = Statement::Stop(Stop::EndThread);
        let Some(caller) = caller else { return self.edge(span, vec![end_thread]) };
        self.edge(span, vec![Statement::Assume(started_here.clone()), end_thread])?;
        let back = Span { to: caller.resumes_at, ..span };
        self.edge(back, vec![Statement::Assume(started_here.negated())])
    }

    fn resolve_jumps(&mut self, body: &Body) -> Lowered {
        for &Jump { edge, label } in &body.jumps {
            let Some(&node) = body.labels.get(label.text) else {
                let hint = suggestion(label.text, body.labels.keys().copied());
                let message = format!("this function has no label `{}`{hint}", label.text);
                return Err(self.source.error_at(label.offset, message));
            };
            self.program.edges[edge].to = node;
        }
        Ok(())
    }

    fn block(
        &mut self,
        statements: &'a [syntax::Statement<'a>],
        span: Span,
        body: &mut Body<'a>,
    ) -> Lowered {
        let Some((last, others)) = statements.split_last() else {
            return self.edge(span, Vec::new());
        };
        let mut from = span.from;
        for statement in others {
            let to = self.program.add_node();
            self.statement(statement, from, to, body)?;
            from = to;
        }
        self.statement(last, from, span.to, body)
    }

    fn statement(
        &mut self,
        statement: &'a syntax::Statement<'a>,
        from: Node,
        to: Node,
        body: &mut Body<'a>,
    ) -> Lowered {
        for label in &statement.labels {
            if body.labels.insert(label.text, from).is_some() {
                let message = format!("this function already has a label `{}`", label.text);
                return Err(self.source.error_at(label.offset, message));
            }
        }
        let span = Span { from, to, offset: statement.offset };
        let names = self.names(body, span);
        match &statement.form {
            Form::Skip => self.step(span, Vec::new(), body),
            Form::Assign(assignment) => self.step(span, names.assignment(assignment)?, body),
            Form::Call { targets, function, arguments } => {
                self.call(targets, *function, arguments, span, body)
            }
            Form::Assume(condition) => {
                self.step(span, vec![Statement::Assume(names.meaning(condition)?.can_hold())], body)
            }
            Form::Assert(condition) => {
                let condition = names.meaning(condition)?;
                let failure = Statement::Stop(Stop::Failure("the assertion fails".into()));
                self.step(span, vec![Statement::Assume(condition.can_fail()), failure], body)?;
                self.step(span, vec![Statement::Assume(condition.can_hold())], body)
            }
            Form::Enforce(condition) => {
                body.enforced.push(Statement::Assume(names.meaning(condition)?.can_hold()));
                self.step(span, Vec::new(), body)
            }
            Form::Dead(hinted) => {
                hinted.iter().try_for_each(|&name| names.own(name).map(drop))?;
                self.step(span, Vec::new(), body)
            }
            Form::Goto(labels) => labels.iter().try_for_each(|&label| {
                body.jumps.push(Jump { edge: self.program.edges.len(), label });
                self.step(span, Vec::new(), body)
            }),
            Form::If { arms, otherwise } => {
                let mut from = span.from;
                for arm in arms {
                    let passed_over = self.program.add_node();
                    self.arm(arm, Span { from, ..span }, passed_over, body)?;
                    from = passed_over;
                }
                self.block(otherwise, Span { from, ..span }, body)
            }
            Form::While(arm) => self.arm(arm, Span { to: span.from, ..span }, span.to, body),
            Form::Return(values) => self.give_back(values, span, body),
            Form::StartThread(task) => self.start_thread(task, span, body),
            Form::EndThread => self.step(span, vec![Statement::Stop(Stop::EndThread)], body),
            Form::AtomicBegin => self.step(span, vec![Statement::AtomicBegin], body),
            Form::AtomicEnd => self.step(span, vec![Statement::AtomicEnd], body),
        }
    }

    /// The test and the body of `arm` make up `span`. If the test fails, `otherwise` comes next.
    fn arm(
        &mut self,
        arm: &'a Arm<'a>,
        span: Span,
        otherwise: Node,
        body: &mut Body<'a>,
    ) -> Lowered {
        let span = Span { offset: arm.offset, ..span };
        let test = self.names(body, span).meaning(&arm.test)?;
        let inside = self.program.add_node();
        self.step(Span { to: inside, ..span }, vec![Statement::Assume(test.can_hold())], body)?;
        self.step(Span { to: otherwise, ..span }, vec![Statement::Assume(test.can_fail())], body)?;
        self.block(&arm.body, Span { from: inside, ..span }, body)
    }

    fn call(
        &mut self,
        targets: &[Name],
        name: Name,
        arguments: &[Formula],
        span: Span,
        body: &Body,
    ) -> Lowered {
        let function = self.callee(name, targets.len(), arguments.len())?;
        if body.stack.contains(&function) {
            let gap = Gap::new(format!("the recursive call of `{}`", name.text));
            return self.step(span, vec![Statement::Stop(Stop::NotModelled(gap))], body);
        }
        let (entry, resumes_at) = (self.program.add_node(), self.program.add_node());
        let opening = self.enter(function, arguments, self.names(body, span))?;
        self.step(Span { to: entry, ..span }, opening, body)?;

        let (mut results, mut closing) = (Vec::new(), Vec::new());
        for &target in targets {
            let result = add_scratch(&mut self.program, format!("{}()", name.text));
            results.push(result);
            if target.text != "_" {
                let target = Place::scalar(self.names(body, span).own(target)?);
                closing.push(Statement::assign(target, Expr::variable(result)));
            }
        }
        closing.extend(body.enforced.iter().cloned());
        let stack = [&body.stack[..], &[function]].concat();
        self.pending.push(Call { stack, entry, caller: Some(Caller { resumes_at, results }) });
        self.edge(Span { from: resumes_at, ..span }, closing)
    }

    /// The function that a call names, if the call fits it.
    fn callee(&self, name: Name, targets: usize, arguments: usize) -> Lowered<usize> {
        let refuse = |why| Err(self.source.error_at(name.offset, format!("`{}` {why}", name.text)));
        let Some(&index) = self.functions.get(name.text) else {
            let hint = suggestion(name.text, self.functions.keys().copied());
            return refuse(format!("is not defined{hint}"));
        };
        let function = &self.file.functions[index];
        if arguments != function.parameters.len() {
            let wanted = plural(function.parameters.len(), "argument");
            return refuse(format!("takes {wanted}, not {arguments}"));
        }
        if targets != 0 && targets != function.results {
            return refuse(format!("returns {}, not {targets}", plural(function.results, "value")));
        }
        Ok(index)
    }

    /// Sets the parameters and locals of `function`. The arguments may read those very variables,
    /// in a thread that `function` has started.
    fn enter(
        &mut self,
        function: usize,
        arguments: &[Formula],
        caller: View,
    ) -> Lowered<Vec<Statement>> {
        let written = &self.file.functions[function];
        let callee = self.variables.seen_from(function, written.name.offset);
        let (mut statements, mut passed) = (Vec::new(), Vec::new());
        for (&parameter, argument) in written.parameters.iter().zip(arguments) {
            let value = add_scratch(&mut self.program, format!("'{}", parameter.text));
            statements.extend(choose(value, caller.meaning(argument)?));
            let target = Place::scalar(callee.own(parameter)?);
            passed.push(Assignment { target, value: Expr::variable(value) });
        }
        statements.push(Statement::Assign(passed));
        for &local in &written.locals {
            statements.push(either(callee.own(local)?));
        }
        Ok(statements)
    }

    fn give_back(&mut self, values: &[Formula], span: Span, body: &Body) -> Lowered {
        let declared = self.file.functions[body.function].results;
        if !values.is_empty() && values.len() != declared {
            let message = format!(
                "this function returns {}, not {}",
                plural(declared, "value"),
                values.len()
            );
            return Err(self.source.error_at(span.offset, message));
        }
        let names = self.names(body, span);
        let values = values.iter().map(|value| names.meaning(value));
        let mut values = values.collect::<Lowered<Vec<_>>>()?.into_iter();
        let set = |&result| values.next().map_or(vec![either(result)], |it| choose(result, it));
        let statements = body.results.iter().flat_map(set).collect();
        self.step(Span { to: body.exit, ..span }, statements, body)
    }

    fn start_thread(
        &mut self,
        task: &'a syntax::Statement<'a>,
        span: Span,
        body: &mut Body<'a>,
    ) -> Lowered {
        let (name, is_call) = match &task.form {
            Form::Call { function, .. } => (function.text, true),
            Form::Goto(labels) => (labels[0].text, false),
            _ => (self.file.functions[body.function].name.text, false),
        };
        let known = self.started_calls.get(&task.offset).copied();
        let entry = known.unwrap_or_else(|| self.program.add_node());
        if known.is_none() {
            if is_call && task.labels.is_empty() {
                self.started_calls.insert(task.offset, entry);
            }
            let end = self.program.add_node();
            // The new thread is in no call, except that it may go on in this body.
            let own_stack = if self.started_calls.contains_key(&task.offset) {
                Vec::new()
            } else {
                body.stack.clone()
            };
            let makers_stack = std::mem::replace(&mut body.stack, own_stack);
            self.statement(task, entry, end, body)?;
            body.stack = makers_stack;
            self.edge(Span { from: end, to: end, ..span }, vec![Statement::Stop(Stop::EndThread)])?;
        }
        let program = &mut self.program;
        let flag = *body.started_here.get_or_insert_with(|| add_scratch(program, "started".into()));
        let arguments = vec![Assignment { target: Place::scalar(flag), value: Expr::TRUE }];
        let spawn = Spawn { entry, name: name.into(), copies_locals: true, arguments };
        self.step(span, vec![Statement::Spawn(spawn)], body)
    }

    fn names(&self, body: &Body, span: Span) -> View<'a> {
        self.variables.seen_from(body.function, span.offset)
    }

    /// Adds an edge that starts and ends in states that the `enforce`s allow.
    fn step(&mut self, span: Span, statements: Vec<Statement>, body: &Body) -> Lowered {
        let stops = matches!(statements.last(), Some(Statement::Stop(_)));
        let after = if stops { &[] } else { &body.enforced[..] };
        self.edge(span, [&body.enforced, &statements[..], after].concat())
    }

    fn edge(&mut self, span: Span, mut statements: Vec<Statement>) -> Lowered {
        if self.program.edges.len() == MOST_EDGES {
            let message = format!("with its calls written out, this has over {MOST_EDGES} steps");
            return Err(self.source.error(message));
        }
        statements.retain(|statement| match statement {
            Statement::Assume(condition) => *condition != Expr::TRUE,
            Statement::Assign(assignments) => !assignments.is_empty(),
            _ => true,
        });
        let line = self.line_starts.partition_point(|&start| start <= span.offset);
        let column = span.offset - self.line_starts[line - 1] + 1;
        let position = Position { file: 0, line: line as u32, column: column as u32 };
        self.program.edges.push(Edge { from: span.from, to: span.to, statements, position });
        Ok(())
    }
}
