//! Pictures. Each view places its own nodes, so DOT and SVG show the same thing.

mod diagram;
mod dot;
mod lanes;
mod net;
mod quotient;
mod select;
mod svg;

pub use self::diagram::diagram;
pub use self::lanes::witness;
pub use self::quotient::quotient;

/// In pixels, with `y` growing downwards.
type Point = (f64, f64);

const FONT_SIZE: f64 = 12.0;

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
            Self::Plain => ("#ffffff", "#1c1c1c"),
            Self::Initial => ("#c9ecd9", "#1c1c1c"),
            Self::Target => ("#fbd0c0", "#1c1c1c"),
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
            (text_width(&self.label) / 2.0 + 7.0, 11.0)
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
            Self::Solid => "#1c1c1c",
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
}

impl Picture {
    fn node(&mut self, at: Point, label: &str, shape: Shape, role: Role) -> usize {
        self.nodes.push(Node { at, label: crate::text::excerpt(label, 110), shape, role });
        self.nodes.len() - 1
    }

    fn edge(&mut self, from: usize, to: usize, stroke: Stroke, label: &str) {
        let edge = Edge { from, to, stroke, label: label.into() };
        if !self.edges.contains(&edge) {
            self.edges.push(edge);
        }
    }

    fn guide(&mut self, from: Point, to: Point) {
        let [from, to] = [from, to].map(|at| self.node(at, "", Shape::Hidden, Role::Plain));
        self.edge(from, to, Stroke::Guide, "");
    }

    /// Puts each node in the row that `layers` gives it, centred, and in the order of its
    /// neighbours.
    fn stack(&mut self, layers: &[usize], row_height: f64) {
        for layer in 0..=layers.iter().copied().max().unwrap_or(0) {
            let pull = |node: usize| {
                let ends =
                    self.edges.iter().flat_map(|edge| [(edge.from, edge.to), (edge.to, edge.from)]);
                let placed: Vec<_> = ends
                    .filter(|&(own, other)| own == node && layers[other] < layer)
                    .map(|(_, other)| self.nodes[other].at.0)
                    .collect();
                placed.iter().sum::<f64>() / placed.len().max(1) as f64
            };
            let mut row: Vec<_> = (0..layers.len())
                .filter(|&node| layers[node] == layer)
                .map(|node| (pull(node), node))
                .collect();
            row.sort_by(|a, b| a.0.total_cmp(&b.0));
            let width = |node: &Node| 2.0 * node.reach().0 + 36.0;
            let mut left = -row.iter().map(|entry| width(&self.nodes[entry.1])).sum::<f64>() / 2.0;
            for (_, node) in row {
                let node = &mut self.nodes[node];
                node.at = (left + width(node) / 2.0, layer as f64 * row_height);
                left += width(node);
            }
        }
    }
}
