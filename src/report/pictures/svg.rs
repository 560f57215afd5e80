//! A picture as SVG. An edge bends just enough to miss the nodes and edges in its way.

use super::{Edge, FONT_SIZE, Node, Picture, Point, Shape, Stroke, text_width};
use crate::text::escape_markup;

const MARGIN: f64 = 20.0;
const LINE_HEIGHT: f64 = 18.0;

/// A quadratic curve between the centres of two nodes.
struct Curve([Point; 3]);

impl Curve {
    fn at(&self, t: f64) -> Point {
        let [a, b, c] = self.0;
        let mix = |a: f64, b: f64, c: f64| {
            (1.0 - t) * (1.0 - t) * a + 2.0 * t * (1.0 - t) * b + t * t * c
        };
        (mix(a.0, b.0, c.0), mix(a.1, b.1, c.1))
    }

    fn points(&self) -> impl DoubleEndedIterator<Item = Point> {
        (0..=400).map(|step| self.at(f64::from(step) / 400.0))
    }
}

fn touches(node: &Node, point: Point, gap: f64) -> bool {
    let (centre, reach) = (node.centre(), node.reach());
    node.shape != Shape::Hidden
        && (point.0 - centre.0).abs() < reach.0 + gap
        && (point.1 - centre.1).abs() < reach.1 + gap
}

impl Picture {
    pub fn to_svg(&self) -> String {
        let (mut body, mut extent) = (String::new(), Vec::new());
        let (guides, arrows): (Vec<_>, Vec<_>) =
            self.edges.iter().enumerate().partition(|(_, edge)| edge.stroke == Stroke::Guide);
        for (at, edge) in guides.into_iter().chain(arrows) {
            body += &self.draw_edge(at, edge, &mut extent);
        }
        for node in self.nodes.iter().filter(|node| node.shape != Shape::Hidden) {
            let ((x, y), (dx, dy), (fill, ink)) =
                (node.centre(), node.reach(), node.role.colours());
            extent.extend([(x - dx, y - dy), (x + dx, y + dy)]);
            if matches!(node.shape, Shape::Rounded | Shape::Box) {
                let (left, top, corner) =
                    (x - dx, y - dy, if node.shape == Shape::Box { 0.0 } else { dy });
                let size =
                    format!("width=\"{:.1}\" height=\"{:.1}\" rx=\"{corner}\"", 2.0 * dx, 2.0 * dy);
                body += &format!(
                    "<rect x=\"{left:.1}\" y=\"{top:.1}\" {size} fill=\"{fill}\" stroke=\"#1c1c1c\"/>\n"
                );
            }
            body += &if node.shape == Shape::Note {
                text(node.at, &node.label, ink, "start")
            } else {
                text((x, y), &node.label, ink, "middle")
            };
        }
        let bound = |pick: fn(f64, f64) -> f64| {
            extent.iter().fold((0.0, 0.0), |so_far: Point, point| {
                (pick(so_far.0, point.0), pick(so_far.1, point.1))
            })
        };
        let (low, high, top) = (
            bound(f64::min),
            bound(f64::max),
            MARGIN * 1.5 + LINE_HEIGHT * self.caption.len() as f64,
        );
        let width =
            self.caption.iter().map(|line| text_width(line) * 0.9).fold(high.0 - low.0, f64::max)
                + 2.0 * MARGIN;
        let height = top + high.1 - low.1 + MARGIN;
        let lines = self.caption.iter().zip(0..).map(|(line, at)| {
            text((MARGIN, MARGIN + LINE_HEIGHT * f64::from(at)), line, "#1c1c1c", "start")
        });
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" viewBox=\"0 0 {width:.0} {height:.0}\" \
             font-family=\"sans-serif\" font-size=\"{FONT_SIZE}\">\n<rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n{}\
             <g transform=\"translate({:.1} {:.1})\">\n{body}</g>\n</svg>\n",
            lines.collect::<String>(),
            MARGIN - low.0,
            top - low.1,
        )
    }

    /// The straightest curve for the edge that passes through no other node.
    fn route(&self, at: usize, edge: &Edge) -> Curve {
        let (from, to) = (self.nodes[edge.from].centre(), self.nodes[edge.to].centre());
        let length = (to.0 - from.0).hypot(to.1 - from.1).max(1.0);
        let bent = |by: f64| {
            let middle = (
                (from.0 + to.0) / 2.0 + by * (to.1 - from.1) / length,
                (from.1 + to.1) / 2.0 - by * (to.0 - from.0) / length,
            );
            Curve([from, middle, to])
        };
        let is_clear = |curve: &Curve| {
            let mut others = self
                .nodes
                .iter()
                .enumerate()
                .filter(|(node, _)| ![edge.from, edge.to].contains(node));
            edge.stroke == Stroke::Guide
                || !others.any(|(_, node)| {
                    curve.points().step_by(8).any(|point| touches(node, point, 3.0))
                })
        };
        let twins = self.edges[..at]
            .iter()
            .filter(|other| (other.from, other.to) == (edge.from, edge.to))
            .count();
        let opposed = self.edges.iter().any(|other| (other.to, other.from) == (edge.from, edge.to));
        let least = 22.0 * twins as f64 + if opposed { 14.0 } else { 0.0 };
        let sides: &[f64] = if opposed { &[1.0] } else { &[1.0, -1.0] };
        let bends = (0..10)
            .flat_map(|step| sides.iter().map(move |side| side * (least + 16.0 * f64::from(step))));
        bends.map(bent).find(is_clear).unwrap_or_else(|| bent(least))
    }

    fn draw_edge(&self, at: usize, edge: &Edge, extent: &mut Vec<Point>) -> String {
        let (from, to, colour) =
            (&self.nodes[edge.from], &self.nodes[edge.to], edge.stroke.colour());
        let curve = if edge.from == edge.to {
            let (x, y) = (from.centre().0 + from.reach().0 - 6.0, from.centre().1 - 8.0);
            Curve([(x - 14.0, y), (x + 22.0, y - 44.0), (x + 2.0, y + 4.0)])
        } else {
            self.route(at, edge)
        };
        let visible: Vec<_> = curve
            .points()
            .filter(|&point| !touches(from, point, 0.0) && !touches(to, point, 1.0))
            .collect();
        let [first, .., before, last] = visible[..] else { return String::new() };
        let middle = visible[visible.len() / 2];
        extent.extend([first, middle, last]);
        let control =
            (2.0 * middle.0 - (first.0 + last.0) / 2.0, 2.0 * middle.1 - (first.1 + last.1) / 2.0);
        let show = |point: Point| format!("{:.1},{:.1}", point.0, point.1);
        let dashes = if edge.stroke == Stroke::Dashed { " stroke-dasharray=\"5 4\"" } else { "" };
        let path = format!("M{} Q{} {}", show(first), show(control), show(last));
        let mut svg = format!(
            "<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.2\"{dashes}/>\n"
        );
        if edge.stroke != Stroke::Guide {
            let heading = (last.1 - before.1).atan2(last.0 - before.0);
            let barb = |turn: f64| {
                show((last.0 - 9.0 * (heading + turn).cos(), last.1 - 9.0 * (heading + turn).sin()))
            };
            svg += &format!(
                "<polygon points=\"{} {} {}\" fill=\"{colour}\"/>\n",
                show(last),
                barb(0.36),
                barb(-0.36)
            );
        }
        if !edge.label.is_empty() {
            extent.push((middle.0 + 6.0 + text_width(&edge.label), middle.1));
            svg += &text((middle.0 + 6.0, middle.1), &edge.label, colour, "start");
        }
        svg
    }
}

fn text((x, y): Point, content: &str, colour: &str, anchor: &str) -> String {
    format!(
        "<text x=\"{x:.1}\" y=\"{:.1}\" fill=\"{colour}\" text-anchor=\"{anchor}\">{}</text>\n",
        y + FONT_SIZE * 0.35,
        escape_markup(content)
    )
}
