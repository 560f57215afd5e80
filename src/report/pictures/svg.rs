//! A picture as SVG.

use super::curves::{Cubic, point_on};
use super::{Edge, FONT_SIZE, INK, Node, Picture, Point, Shape, Stroke, text_width};
use crate::text::escape_markup;

const MARGIN: f64 = 20.0;
const LINE_HEIGHT: f64 = FONT_SIZE * 1.5;

/// An arrowhead's length, and the angle in radians of each barb to the line.
const HEAD_LENGTH: f64 = 9.0;
const HEAD_SPREAD: f64 = 0.36;

/// Between an edge and its label.
const LABEL_GAP: f64 = 6.0;

impl Picture {
    pub fn to_svg(&self) -> String {
        let mut canvas = Canvas::default();
        // Later elements cover earlier ones.
        let (guides, arrows): (Vec<_>, Vec<_>) =
            (0..self.edges.len()).partition(|&edge| self.edges[edge].stroke == Stroke::Guide);
        for edge in guides.into_iter().chain(arrows) {
            canvas.edge(&self.edges[edge], &self.course(edge));
        }
        for node in self.nodes.iter().filter(|node| node.shape != Shape::Hidden) {
            canvas.node(node);
        }
        canvas.under(&self.caption)
    }
}

/// SVG elements, and the corners of a box around them and the origin.
#[derive(Default)]
struct Canvas {
    elements: String,
    top_left: Point,
    bottom_right: Point,
}

impl Canvas {
    fn include(&mut self, (x, y): Point) {
        self.top_left = (self.top_left.0.min(x), self.top_left.1.min(y));
        self.bottom_right = (self.bottom_right.0.max(x), self.bottom_right.1.max(y));
    }

    fn node(&mut self, node: &Node) {
        let ((x, y), (half_width, half_height)) = (node.centre(), node.reach());
        let (left, top) = (x - half_width, y - half_height);
        self.include((left, top));
        self.include((x + half_width, y + half_height));
        let (fill, ink) = node.role.colours();
        if matches!(node.shape, Shape::Rounded | Shape::Box) {
            let (width, height) = (2.0 * half_width, 2.0 * half_height);
            let corner = if node.shape == Shape::Box { 0.0 } else { half_height };
            self.elements += &format!(
                "<rect x=\"{left:.1}\" y=\"{top:.1}\" width=\"{width:.1}\" height=\"{height:.1}\" \
                 rx=\"{corner}\" fill=\"{fill}\" stroke=\"{INK}\"/>\n"
            );
        }
        let anchor = if node.shape == Shape::Note { "start" } else { "middle" };
        self.elements += &text(node.at, &node.label, ink, anchor);
    }

    fn edge(&mut self, edge: &Edge, course: &[Cubic]) {
        let (Some(&first), Some(&last)) = (course.first(), course.last()) else { return };
        let mut path = format!("M{}", show(first[0]));
        self.include(first[0]);
        for &curve in course {
            path += &format!(" C{} {} {}", show(curve[1]), show(curve[2]), show(curve[3]));
            self.include(point_on(curve, 0.5));
            self.include(curve[3]);
        }
        let colour = edge.stroke.colour();
        let dashes = if edge.stroke == Stroke::Dashed { " stroke-dasharray=\"5 4\"" } else { "" };
        self.elements += &format!(
            "<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.2\"{dashes}/>\n"
        );
        if edge.stroke != Stroke::Guide {
            self.elements += &arrowhead(last, colour);
        }
        if !edge.label.is_empty() {
            let (x, y) = point_on(first, 0.5);
            self.include((x + LABEL_GAP + text_width(&edge.label), y));
            self.elements += &text((x + LABEL_GAP, y), &edge.label, colour, "start");
        }
    }

    /// The whole document, with the drawing under the lines of `caption`.
    fn under(self, caption: &[String]) -> String {
        let Self { elements, top_left, bottom_right } = self;
        let top = MARGIN * 1.5 + LINE_HEIGHT * caption.len() as f64;
        // Prose is narrower than the guess that has to suit names in capitals.
        let caption_widths = caption.iter().map(|line| text_width(line) * 0.9);
        let width = caption_widths.fold(bottom_right.0 - top_left.0, f64::max) + 2.0 * MARGIN;
        let height = top + bottom_right.1 - top_left.1 + MARGIN;

        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{height:.0}\" \
             viewBox=\"0 0 {width:.0} {height:.0}\" font-family=\"sans-serif\" \
             font-size=\"{FONT_SIZE}\">\n<rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n"
        );
        for (at, line) in caption.iter().enumerate() {
            svg += &text((MARGIN, MARGIN + LINE_HEIGHT * at as f64), line, INK, "start");
        }
        let (right, down) = (MARGIN - top_left.0, top - top_left.1);
        svg + &format!(
            "<g transform=\"translate({right:.1} {down:.1})\">\n{elements}</g>\n</svg>\n"
        )
    }
}

fn show((x, y): Point) -> String {
    format!("{x:.1},{y:.1}")
}

/// It points along the last stretch of `curve` that is as long as itself.
fn arrowhead(curve: Cubic, colour: &str) -> String {
    let tip = curve[3];
    let mut behind = (0..100).rev().map(|percent| point_on(curve, f64::from(percent) / 100.0));
    let is_far = |point: &Point| (tip.0 - point.0).hypot(tip.1 - point.1) >= HEAD_LENGTH;
    let base = behind.find(is_far).unwrap_or(curve[0]);
    let heading = (tip.1 - base.1).atan2(tip.0 - base.0);
    let barb =
        |angle: f64| show((tip.0 - HEAD_LENGTH * angle.cos(), tip.1 - HEAD_LENGTH * angle.sin()));
    let (left, right) = (barb(heading + HEAD_SPREAD), barb(heading - HEAD_SPREAD));
    format!("<polygon points=\"{} {left} {right}\" fill=\"{colour}\"/>\n", show(tip))
}

/// Text whose lower-case letters are centred on the height of the point.
fn text((x, y): Point, content: &str, colour: &str, anchor: &str) -> String {
    let (baseline, content) = (y + FONT_SIZE * 0.35, escape_markup(content));
    format!(
        "<text x=\"{x:.1}\" y=\"{baseline:.1}\" fill=\"{colour}\" text-anchor=\"{anchor}\">{content}</text>\n"
    )
}
