//! `report.html`: one file that needs no network. Whatever came from outside is escaped.

use std::collections::BTreeSet;

use super::plots::Plot;
use super::ranking::{Table, ranking};
use super::results::{Results, Settings};
use super::score::{Cell, Judgement, Row, Scores};
use crate::text::{escape_markup as escape, excerpt, plural};

const STYLE: &str = include_str!("report.css");
const SCRIPT: &str = include_str!("report.js");

/// Sorts an unsolved task after every time, and before the tasks that were not run.
const UNSOLVED_ORDER: f64 = 1e18;
/// Characters of a verdict that fit a cell. That of an incremental script lists all its answers.
const VERDICT_LENGTH: usize = 24;

pub fn html(scores: &Scores, plots: &[Plot]) -> String {
    let body = [
        introduction(scores.results),
        alerts(scores),
        overall_ranking(scores),
        figures(plots),
        families(scores),
        tasks(scores),
        versions(scores.results),
    ]
    .concat();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>threadcover comparison</title>\n<style>\n{STYLE}</style>\n</head>\n\
         <body>\n{body}<script>\n{SCRIPT}</script>\n</body>\n</html>\n"
    )
}

fn introduction(results: &Results) -> String {
    let Settings { timeout, memory_mb, cores, repeat, .. } = results.settings;
    let contenders = plural(results.contenders.len(), "contender");
    let tasks = plural(results.tasks.len(), "task");
    let cores = plural(cores, "core");
    let medians =
        if repeat > 1 { format!("Times are medians of {repeat} runs.") } else { String::new() };
    format!(
        "<h1>threadcover comparison</h1>\n<p>{contenders} and {tasks}. Each run had {timeout} s \
         and {memory_mb} MB, and threadcover used {cores}. {medians}</p>\n"
    )
}

fn alerts(scores: &Scores) -> String {
    let findings = scores.findings.iter();
    let findings = findings.map(|finding| format!("{finding} (kept in {})", finding.folder()));
    let missing = scores.results.missing();
    alert("findings", "Wrong answers and disagreements", findings)
        + &alert("missing", "Missing runs", missing.iter().map(ToString::to_string))
}

/// A box that is there only if it has items.
fn alert(id: &str, title: &str, items: impl ExactSizeIterator<Item = String>) -> String {
    match items.len() {
        0 => String::new(),
        count => format!(
            "<section class=\"alert\" id=\"{id}\"><h2>{title} ({count})</h2>\n{}</section>\n",
            list(items)
        ),
    }
}

fn overall_ranking(scores: &Scores) -> String {
    format!(
        "<h2>Ranking</h2>\n<p>By fewest wrong answers, then most solved, then least time. \
         <em>Of</em> counts the tasks in a format that the contender reads, less those on which \
         sound contenders, which gave no wrong answer, disagree. PAR-2 charges twice the time \
         limit for each of these that was not solved. <em>Alone</em> counts the tasks that nobody \
         else solved. The virtual best draws on the sound contenders.</p>\n{}",
        table("ranking", &ranking(scores, None))
    )
}

fn figures(plots: &[Plot]) -> String {
    let Some((cactus, scatters)) = plots.split_first() else { return String::new() };
    let figure = |plot: &Plot| format!("<figure>{}</figure>", plot.svg);
    let mut html = format!("<h2>Cactus plot</h2>\n{}\n", figure(cactus));
    if !scatters.is_empty() {
        html += &format!(
            "<h2>Pairs</h2>\n<p>Crosses are unsafe or satisfiable tasks, circles the others. Tasks \
             on a dashed line were not solved.</p>\n<div class=\"pairs\">{}</div>\n",
            scatters.iter().map(figure).collect::<String>()
        );
    }
    html
}

fn families(scores: &Scores) -> String {
    let mut sections = String::new();
    for family in scores.families() {
        let table = table("family", &ranking(scores, Some(family)));
        sections += &format!("<section><h3>{}</h3>\n{table}</section>\n", escape(family));
    }
    format!("<h2>Families</h2>\n<div class=\"pairs\">\n{sections}</div>\n")
}

fn tasks(scores: &Scores) -> String {
    let mut titles = vec!["task", "expected"];
    titles.extend(scores.results.contenders.iter().map(|contender| contender.name.as_str()));
    let header: String =
        titles.iter().map(|title| format!("<th><button>{}</button></th>", escape(title))).collect();
    let rows: String = scores.rows.iter().map(task_row).collect();
    format!(
        "<h2>Tasks</h2>\n<p><input id=\"filter\" type=\"search\" \
         placeholder=\"Filter by task or verdict\" aria-label=\"Filter tasks\"> \
         <span id=\"shown\"></span></p>\n<table id=\"tasks\">\n<thead><tr>{header}</tr></thead>\n\
         <tbody>\n{rows}</tbody>\n</table>\n"
    )
}

fn task_row(row: &Row) -> String {
    let id = escape(&row.task.id);
    let expected = escape(row.task.expected.as_deref().unwrap_or_default());
    let cells: String = row.cells.iter().copied().map(task_cell).collect();
    format!("<tr><td>{id}</td><td>{expected}</td>{cells}</tr>\n")
}

fn task_cell(cell: Option<Cell>) -> String {
    let Some(cell) = cell else { return "<td data-order=\"Infinity\">–</td>".into() };
    let record = cell.record;
    let (class, note) = match cell.judgement {
        Judgement::Solved => ("solved", format!("{:.3}", record.wall_seconds)),
        Judgement::Wrong => ("wrong", "WRONG".into()),
        Judgement::Disputed => ("wrong", "disputed".into()),
        Judgement::Unsolved => ("unsolved", String::new()),
    };
    let mut details =
        vec![format!("CPU {:.3} s, {:.0} MB", record.cpu_seconds, record.peak_memory_mb)];
    details.extend(record.queries.map(|queries| plural(queries, "query")));
    details.extend(record.reason.clone());
    format!(
        "<td class=\"{class}\" data-order=\"{}\" title=\"{}\"><small>{}</small> {note}</td>",
        cell.seconds().unwrap_or(UNSOLVED_ORDER),
        escape(&details.join(", ")),
        escape(&excerpt(&record.verdict, VERDICT_LENGTH)),
    )
}

fn versions(results: &Results) -> String {
    let contenders = results.contenders.iter();
    let versions = contenders.map(|contender| format!("{}: {}", contender.name, contender.version));
    let machines: BTreeSet<_> = results.runs.iter().map(|record| record.machine.clone()).collect();
    format!("<h2>Versions and machines</h2>\n{}", list(versions.chain(machines)))
}

fn list(items: impl Iterator<Item = String>) -> String {
    let items: String = items.map(|item| format!("<li>{}</li>\n", escape(&item))).collect();
    format!("<ul>\n{items}</ul>\n")
}

fn table(class: &str, rows: &Table) -> String {
    let mut html = format!("<table class=\"{class}\">\n");
    for (at, row) in rows.iter().enumerate() {
        let tag = if at == 0 { "th" } else { "td" };
        let cells: String =
            row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect();
        html += &format!("<tr>{cells}</tr>\n");
    }
    html + "</table>\n"
}
