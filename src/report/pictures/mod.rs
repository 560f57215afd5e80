//! Pictures. Each view places its own nodes, so DOT and SVG show the same thing.

mod curves;
mod diagram;
mod dot;
mod interleaving;
mod lanes;
mod layers;
mod net;
mod quotient;
mod select;
mod svg;

pub use self::diagram::diagram;
pub use self::interleaving::interleaving;
pub use self::lanes::witness;
pub use self::quotient::quotient;

/// In pixels, with `y` growing downwards.
type Point = (f64, f64);

const FONT_SIZE: f64 = 12.0;

/// A node is one line of text, with this much space to its left and right.
const NODE_HALF_HEIGHT: f64 = FONT_SIZE - 1.0;
const NODE_PADDING: f64 = 7.0;

/// Characters in a node. This many still fit across a page.
const LONGEST_LABEL: usize = 110;

const INK: &str = "#1c1c1c";

/// A generous guess, since SVG cannot ask a font.
fn text_width(text: &str) -> f64 {
    text.chars().count() as f64 * FONT_SIZE * 0.62
}

#[derive(Default)]
pub struct Picture {
    /// Lines above the drawing: its title, its legend, and what was cut.
    caption: Vec<String>,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
}

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// Text alone.
    Label,
    /// Text that starts at the node's point.
    Note,
    Rounded,
    Box,
    /// The end of a guide line.
    Hidden,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Plain,
    Initial,
    Target,
    Loop,
}

impl Role {
    /// The colours of a node's inside and of its text.
    fn colours(self) -> (&'static str, &'static str) {
        match self {
            Self::Plain => ("#ffffff", INK),
            Self::Initial => ("#c9ecd9", INK),
            Self::Target => ("#fbd0c0", INK),
            Self::Loop => ("#2b2b2b", "#ffffff"),
        }
    }
}

struct Node {
    at: Point,
    label: String,
    shape: Shape,
    role: Role,
}

impl Node {
    /// Half of its width and height.
    fn reach(&self) -> Point {
        if self.shape == Shape::Hidden {
            (0.0, 0.0)
        } else {
            (text_width(&self.label) / 2.0 + NODE_PADDING, NODE_HALF_HEIGHT)
        }
    }

    fn centre(&self) -> Point {
        if self.shape == Shape::Note { (self.at.0 + self.reach().0, self.at.1) } else { self.at }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stroke {
    Solid,
    Dashed,
    Spawn,
    Transfer,
    /// A faint line without a head.
    Guide,
}

impl Stroke {
    fn colour(self) -> &'static str {
        match self {
            Self::Solid => INK,
            Self::Dashed => "#6b6b6b",
            Self::Spawn => "#0072b2",
            Self::Transfer => "#c05500",
            Self::Guide => "#dcdcdc",
        }
    }
}

#[derive(PartialEq)]
struct Edge {
    from: usize,
    to: usize,
    stroke: Stroke,
    label: String,
    /// In a picture with rows, the points at which the edge leaves one and enters the next.
    route: Vec<Point>,
}

impl Picture {
    fn node(&mut self, at: Point, label: &str, shape: Shape, role: Role) -> usize {
        self.nodes.push(Node {
            at,
            label: crate::text::excerpt(label, LONGEST_LABEL),
            shape,
            role,
        });
        self.nodes.len() - 1
    }

    fn label(&mut self, at: Point, text: &str) {
        self.node(at, text, Shape::Label, Role::Plain);
    }

    fn edge(&mut self, from: usize, to: usize, stroke: Stroke, label: &str) {
        let edge = Edge { from, to, stroke, label: label.into(), route: Vec::new() };
        if !self.edges.contains(&edge) {
            self.edges.push(edge);
        }
    }

    fn guide(&mut self, from: Point, to: Point) {
        let [from, to] = [from, to].map(|at| self.node(at, "", Shape::Hidden, Role::Plain));
        self.edge(from, to, Stroke::Guide, "");
    }
}
