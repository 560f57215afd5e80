//! `report.html`: one file that needs no network. Whatever came from outside is escaped.

use super::plots::Plot;
use super::results::{Results, Settings};
use super::score::{Cell, Judgement, Scores};
use crate::text::{escape_markup as escape, plural};

const STYLE: &str = include_str!("report.css");
const SCRIPT: &str = include_str!("report.js");

pub fn html(results: &Results, scores: &Scores, plots: &[Plot]) -> String {
    let Settings { timeout, memory_mb, cores, repeat, .. } = results.settings;
    let mut body = format!(
        "<h1>threadcover comparison</h1>\n<p>{} and {}. Each run had {timeout} s and {memory_mb} MB, and threadcover used {}. {}</p>\n",
        plural(results.contenders.len(), "contender"),
        plural(results.tasks.len(), "task"),
        plural(cores, "core"),
        if repeat > 1 { format!("Times are medians of {repeat} runs.") } else { String::new() },
    );
    let findings =
        scores.findings.iter().map(|finding| format!("{finding} (kept in {})", finding.folder()));
    body += &alert("findings", "Wrong answers and disagreements", findings);
    body += &alert("missing", "Missing runs", results.missing().iter().map(ToString::to_string));
    body += "<h2>Ranking</h2>\n<p>By fewest wrong answers, then most solved, then least time. <em>Alone</em> counts the tasks \
             that nobody else solved. PAR-2 charges twice the time limit for each task that was not solved.</p>\n";
    body += &table("ranking", &scores.ranking(None));
    if let Some((cactus, scatters)) = plots.split_first() {
        body += &format!("<h2>Cactus plot</h2>\n<figure>{}</figure>\n", cactus.svg);
        if !scatters.is_empty() {
            body += "<h2>Pairs</h2>\n<p>Crosses are unsafe or satisfiable tasks, circles the others. Tasks on a dashed line were not solved.</p>\n";
            body += &format!(
                "<div class=\"pairs\">{}</div>\n",
                scatters
                    .iter()
                    .map(|plot| format!("<figure>{}</figure>", plot.svg))
                    .collect::<String>()
            );
        }
    }
    body += "<h2>Families</h2>\n<div class=\"pairs\">\n";
    for family in scores.families() {
        body += &format!(
            "<section><h3>{}</h3>\n{}</section>\n",
            escape(family),
            table("family", &scores.ranking(Some(family)))
        );
    }
    body += &format!(
        "</div>\n<h2>Tasks</h2>\n{}<h2>Versions and machines</h2>\n",
        tasks(results, scores)
    );
    let versions = results
        .contenders
        .iter()
        .map(|contender| format!("{}: {}", contender.name, contender.version));
    let machines: std::collections::BTreeSet<_> =
        results.runs.iter().map(|record| record.machine.clone()).collect();
    body += &list(versions.chain(machines));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>threadcover comparison</title>\n<style>\n{STYLE}</style>\n</head>\n\
         <body>\n{body}<script>\n{SCRIPT}</script>\n</body>\n</html>\n"
    )
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!(
        "<ul>\n{}</ul>\n",
        items.map(|item| format!("<li>{}</li>\n", escape(&item))).collect::<String>()
    )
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

fn table(class: &str, rows: &[Vec<String>]) -> String {
    let line = |(at, row): (usize, &Vec<String>)| {
        let tag = if at == 0 { "th" } else { "td" };
        format!(
            "<tr>{}</tr>\n",
            row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>()
        )
    };
    format!(
        "<table class=\"{class}\">\n{}</table>\n",
        rows.iter().enumerate().map(line).collect::<String>()
    )
}

fn tasks(results: &Results, scores: &Scores) -> String {
    let names = ["task", "expected"]
        .into_iter()
        .chain(results.contenders.iter().map(|contender| contender.name.as_str()));
    let header: String =
        names.map(|name| format!("<th><button>{}</button></th>", escape(name))).collect();
    let row = |(task, cells): (&super::results::Task, &Vec<Option<Cell>>)| {
        let cells: String = cells[..results.contenders.len()].iter().map(task_cell).collect();
        format!(
            "<tr><td>{}</td><td>{}</td>{cells}</tr>\n",
            escape(&task.id),
            escape(task.expected.as_deref().unwrap_or_default())
        )
    };
    format!(
        "<p><input id=\"filter\" type=\"search\" placeholder=\"Filter by task or verdict\" aria-label=\"Filter tasks\"> \
         <span id=\"shown\"></span></p>\n<table id=\"tasks\">\n<thead><tr>{header}</tr></thead>\n<tbody>\n{}</tbody>\n</table>\n",
        results.tasks.iter().zip(&scores.cells).map(row).collect::<String>()
    )
}

fn task_cell(cell: &Option<Cell>) -> String {
    let Some(Cell { record, judgement }) = cell else {
        return "<td data-order=\"Infinity\">–</td>".into();
    };
    let (class, note) = match judgement {
        Judgement::Solved => ("solved", format!("{:.3}", record.wall_seconds)),
        Judgement::Wrong => ("wrong", "WRONG".into()),
        Judgement::Disputed => ("wrong", "disputed".into()),
        Judgement::Unsolved => ("unsolved", String::new()),
    };
    let queries = record.queries.map(|queries| plural(queries, "query"));
    let details = [format!("CPU {:.3} s, {:.0} MB", record.cpu_seconds, record.peak_memory_mb)]
        .into_iter()
        .chain(queries)
        .chain(record.reason.clone());
    format!(
        "<td class=\"{class}\" data-order=\"{}\" title=\"{}\"><small>{}</small> {note}</td>",
        Cell::seconds(cell).unwrap_or(1e18),
        escape(&details.collect::<Vec<_>>().join(", ")),
        escape(&crate::text::excerpt(&record.verdict, 24)),
    )
}
