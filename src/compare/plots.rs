//! The cactus plot, and a scatter plot for each pair of contenders.

use plotters::chart::MeshStyle;
use plotters::coord::Shift;
use plotters::coord::ranged1d::ValueFormatter;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::score::{Column, Scores};
use crate::error::Error;
use crate::text::{UniqueNames, one_line};

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    BLUE,
    VERMILION,
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    GREY,
];
const BLUE: RGBColor = RGBColor(0, 114, 178);
const VERMILION: RGBColor = RGBColor(213, 94, 0);
const GREY: RGBColor = RGBColor(120, 120, 120);
const GRID: RGBColor = RGBColor(228, 228, 228);
const FONT: (&str, u32) = ("sans-serif", 16);
/// Shorter times are drawn as this: a logarithmic axis has no zero, and starting a process takes
/// about as long.
const FASTEST: f64 = 0.001;
/// In pixels. The cactus plot fills the report's width, and two scatter plots fit side by side.
const CACTUS_SIZE: (u32, u32) = (860, 480);
const SCATTER_SIZE: (u32, u32) = (400, 390);
/// Pixels at the right of the cactus plot, which hold a name of some 16 characters.
const KEY_WIDTH: u32 = 180;

pub struct Plot {
    /// The file's name, without `.svg`.
    pub name: String,
    pub svg: String,
}

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = DrawResult<(), SVGBackend<'static>>;

/// The cactus plot first.
pub fn all(scores: &Scores) -> Result<Vec<Plot>, Error> {
    let mut plots = vec![plot("cactus".into(), CACTUS_SIZE, |area| cactus(area, scores))?];
    let mut names = UniqueNames::default();
    let stems: Vec<_> =
        scores.results.contenders.iter().map(|contender| names.fresh(&contender.name)).collect();
    for x in 0..stems.len() {
        for y in x + 1..stems.len() {
            let name = format!("scatter-{}-{}", stems[x], stems[y]);
            let draw =
                |area: &Area| scatter(area, scores, Column::Contender(x), Column::Contender(y));
            plots.push(plot(name, SCATTER_SIZE, draw)?);
        }
    }
    Ok(plots)
}

fn plot(name: String, size: (u32, u32), draw: impl Fn(&Area) -> Drawn) -> Result<Plot, Error> {
    let mut svg = String::new();
    let paint = |area: Area| {
        area.fill(&WHITE)?;
        draw(&area)?;
        area.present()
    };
    paint(SVGBackend::with_string(&mut svg, size).into_drawing_area())
        .map_err(|error| Error::Internal(format!("a plot failed: {error}")))?;
    Ok(Plot { name, svg })
}

/// The time limit, but high enough for an axis of one decade.
fn slowest(scores: &Scores) -> f64 {
    scores.results.settings.timeout.max(10.0 * FASTEST)
}

fn seconds_label(seconds: &f64) -> String {
    ((seconds * 1e4).round() / 1e4).to_string()
}

/// Draws the axes, with grid lines at the labels only.
fn draw_grid<X, Y>(mesh: &mut MeshStyle<X, Y, SVGBackend>) -> Drawn
where
    X: Ranged + ValueFormatter<X::ValueType>,
    Y: Ranged + ValueFormatter<Y::ValueType>,
{
    // Asking for no light lines at all overflows inside plotters.
    mesh.label_style(FONT)
        .bold_line_style(GRID)
        .light_line_style(TRANSPARENT)
        .max_light_lines(1)
        .draw()
}

/// How a column's line looks.
struct Stroke {
    style: ShapeStyle,
    dashed: bool,
}

impl Stroke {
    /// Lines are dashed once the colours have run out.
    fn of(column: Column) -> Self {
        match column {
            Column::Contender(at) => Self {
                style: COLOURS[at % COLOURS.len()].stroke_width(2),
                dashed: at >= COLOURS.len(),
            },
            Column::VirtualBest => Self { style: BLACK.stroke_width(1), dashed: true },
        }
    }
}

fn cactus(area: &Area, scores: &Scores) -> Drawn {
    let (plot, key) = area.split_horizontally(CACTUS_SIZE.0 - KEY_WIDTH);
    let seconds = (FASTEST..slowest(scores) * 1.2).log_scale();
    let mut chart = ChartBuilder::on(&plot)
        .margin(16)
        .x_label_area_size(48)
        .y_label_area_size(70)
        .build_cartesian_2d(0..scores.rows.len() + 1, seconds)?;
    let mut mesh = chart.configure_mesh();
    mesh.x_desc("tasks solved").y_desc("seconds for each task").y_label_formatter(&seconds_label);
    draw_grid(&mut mesh)?;
    for (line, column) in scores.columns().into_iter().enumerate() {
        let points = cactus_points(scores, column);
        let stroke = Stroke::of(column);
        if stroke.dashed {
            chart.draw_series(DashedLineSeries::new(points.clone(), 5, 3, stroke.style))?;
        } else {
            chart.draw_series(LineSeries::new(points.clone(), stroke.style))?;
        }
        chart.draw_series(points.last().map(|&end| Circle::new(end, 3, stroke.style.filled())))?;
        let label = format!("{} ({})", one_line(scores.name(column)), points.len());
        draw_key(&key, line, &stroke, label)?;
    }
    Ok(())
}

/// The times of the solved tasks in rising order, each with its rank.
fn cactus_points(scores: &Scores, column: Column) -> Vec<(usize, f64)> {
    let mut times: Vec<_> = scores.rows.iter().filter_map(|row| row.seconds(column)).collect();
    times.sort_by(f64::total_cmp);
    (1..).zip(times.into_iter().map(|time| time.max(FASTEST))).collect()
}

fn draw_key(key: &Area, line: usize, stroke: &Stroke, label: String) -> Drawn {
    let height = 30 + 24 * line as i32;
    let sample = [(0, height), (26, height)];
    if stroke.dashed {
        key.draw(&DashedPathElement::new(sample, 5, 3, stroke.style))?;
    } else {
        key.draw(&PathElement::new(sample, stroke.style))?;
    }
    key.draw(&Text::new(label, (32, height - 6), FONT))
}

/// Unsolved tasks lie on the lines past the time limit.
fn scatter(area: &Area, scores: &Scores, x: Column, y: Column) -> Drawn {
    let unsolved = slowest(scores) * 2.0;
    let axis = || (FASTEST..unsolved * 1.5).log_scale();
    let mut chart = ChartBuilder::on(area)
        .margin(12)
        .x_label_area_size(48)
        .y_label_area_size(66)
        .build_cartesian_2d(axis(), axis())?;
    let title = |column| format!("{} (s)", one_line(scores.name(column)));
    let mut mesh = chart.configure_mesh();
    mesh.x_desc(title(x)).x_label_formatter(&seconds_label);
    mesh.y_desc(title(y)).y_label_formatter(&seconds_label);
    draw_grid(&mut mesh)?;

    let diagonal = [(FASTEST, FASTEST), (unsolved, unsolved)];
    chart.draw_series(LineSeries::new(diagonal, GREY))?;
    let edge = [(FASTEST, unsolved), (unsolved, unsolved), (unsolved, FASTEST)];
    chart.draw_series(DashedLineSeries::new(edge, 4, 3, GREY.into()))?;

    for row in &scores.rows {
        if row.disputed || row.cell(x).is_none() || row.cell(y).is_none() {
            continue;
        }
        let position = |column| row.seconds(column).unwrap_or(unsolved).max(FASTEST);
        let point = (position(x), position(y));
        let answer = row.best.map(|best| best.record.verdict.as_str());
        if matches!(row.task.expected.as_deref().or(answer), Some("unsafe" | "sat")) {
            chart.draw_series([Cross::new(point, 3, VERMILION)])?;
        } else {
            chart.draw_series([Circle::new(point, 3, BLUE)])?;
        }
    }
    Ok(())
}
