//! The cactus plot, and a scatter plot for each pair of contenders.

use plotters::chart::MeshStyle;
use plotters::coord::ranged1d::ValueFormatter;
use plotters::prelude::*;

use super::results::Results;
use super::score::{Cell, Scores};
use crate::Error;
use crate::text::{UniqueNames, one_line};

/// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(120, 120, 120),
];
const GRID: RGBColor = RGBColor(228, 228, 228);
const FONT: (&str, u32) = ("sans-serif", 16);
/// Shorter times are drawn as this.
const FASTEST: f64 = 0.001;

pub struct Plot {
    /// The file's name, without `.svg`.
    pub name: String,
    pub svg: String,
}

type Drawn = Result<String, Box<dyn std::error::Error>>;

/// The cactus plot first.
pub fn all(results: &Results, scores: &Scores) -> Result<Vec<Plot>, Error> {
    let mut names = UniqueNames::default();
    let stems: Vec<_> =
        results.contenders.iter().map(|contender| names.fresh(&contender.name)).collect();
    let pairs = (0..stems.len()).flat_map(|x| (x + 1..stems.len()).map(move |y| (x, y)));
    let scatters = pairs.map(|(x, y)| {
        (format!("scatter-{}-{}", stems[x], stems[y]), scatter(results, scores, x, y))
    });
    let plots = std::iter::once(("cactus".into(), cactus(results, scores))).chain(scatters);
    plots
        .map(|(name, svg)| {
            Ok(Plot {
                name,
                svg: svg.map_err(|error| Error::Internal(format!("a plot failed: {error}")))?,
            })
        })
        .collect()
}

fn seconds_label(seconds: &f64) -> String {
    ((seconds * 1e4).round() / 1e4).to_string()
}

/// Draws the axes, with grid lines at the labels only.
fn draw_grid<X, Y>(mesh: &mut MeshStyle<X, Y, SVGBackend>) -> DrawResult<(), SVGBackend<'static>>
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

fn cactus(results: &Results, scores: &Scores) -> Drawn {
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (860, 480)).into_drawing_area();
        area.fill(&WHITE)?;
        let (plot, key) = area.split_horizontally(680);
        let slowest = results.settings.timeout.max(10.0 * FASTEST) * 1.2;
        let mut chart = ChartBuilder::on(&plot)
            .margin(16)
            .x_label_area_size(48)
            .y_label_area_size(70)
            .build_cartesian_2d(0..results.tasks.len() + 1, (FASTEST..slowest).log_scale())?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc("tasks solved")
            .y_desc("seconds for each task")
            .y_label_formatter(&seconds_label);
        draw_grid(&mut mesh)?;
        for (column, name) in scores.names().enumerate() {
            let mut times: Vec<_> =
                scores.cells.iter().filter_map(|row| Cell::seconds(&row[column])).collect();
            times.sort_by(f64::total_cmp);
            let points = times.iter().enumerate().map(|(at, time)| (at + 1, time.max(FASTEST)));
            let (colour, height) = (COLOURS[column % COLOURS.len()], 30 + 24 * column as i32);
            let line = if column == results.contenders.len() {
                BLACK.stroke_width(1)
            } else {
                colour.stroke_width(2)
            };
            let sample = [(0, height), (26, height)];
            if column < COLOURS.len().min(results.contenders.len()) {
                chart.draw_series(LineSeries::new(points.clone(), line))?;
                key.draw(&PathElement::new(sample, line))?;
            } else {
                chart.draw_series(DashedLineSeries::new(points.clone(), 5, 3, line))?;
                key.draw(&plotters::element::DashedPathElement::new(sample, 5, 3, line))?;
            }
            chart.draw_series(
                points.clone().next_back().map(|end| Circle::new(end, 3, line.filled())),
            )?;
            key.draw(&Text::new(
                format!("{} ({})", one_line(name), times.len()),
                (32, height - 6),
                FONT,
            ))?;
        }
        area.present()?;
    }
    Ok(svg)
}

/// Unsolved tasks lie on the lines past the time limit.
fn scatter(results: &Results, scores: &Scores, x: usize, y: usize) -> Drawn {
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (400, 390)).into_drawing_area();
        area.fill(&WHITE)?;
        let unsolved = results.settings.timeout.max(10.0 * FASTEST) * 2.0;
        let axis = || (FASTEST..unsolved * 1.5).log_scale();
        let mut chart = ChartBuilder::on(&area)
            .margin(12)
            .x_label_area_size(48)
            .y_label_area_size(66)
            .build_cartesian_2d(axis(), axis())?;
        let title = |column: usize| format!("{} (s)", one_line(&results.contenders[column].name));
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(title(x))
            .y_desc(title(y))
            .x_label_formatter(&seconds_label)
            .y_label_formatter(&seconds_label);
        draw_grid(&mut mesh)?;
        chart
            .draw_series(LineSeries::new([(FASTEST, FASTEST), (unsolved, unsolved)], COLOURS[6]))?;
        let edge = [(FASTEST, unsolved), (unsolved, unsolved), (unsolved, FASTEST)];
        chart.draw_series(DashedLineSeries::new(edge, 4, 3, COLOURS[6].into()))?;
        for row in scores.cells.iter().filter(|row| row[x].is_some() && row[y].is_some()) {
            let [at_x, at_y] =
                [x, y].map(|column| Cell::seconds(&row[column]).unwrap_or(unsolved).max(FASTEST));
            match row.last().copied().flatten().map(|best| best.record.verdict.as_str()) {
                Some("unsafe" | "sat") => {
                    chart.draw_series([Cross::new((at_x, at_y), 3, COLOURS[1])])?
                }
                _ => chart.draw_series([Circle::new((at_x, at_y), 3, COLOURS[0])])?,
            };
        }
        area.present()?;
    }
    Ok(svg)
}
