//! The course of an edge, as cubic Bézier curves.
//!
//! An edge that `layers` has routed follows its route. Any other joins two nodes that were placed
//! by hand, as on a grid, and bends just enough to miss the nodes and edges in its way.

use super::{Edge, Node, Picture, Point, Shape, Stroke};

/// Points at which a bow is tried. That is one every pixel or two on the longest usual edge.
const SAMPLES: usize = 400;

/// Of those, every so many are tested against other nodes, which are far wider than the stride.
const STRIDE: usize = 8;

/// Pixels that an edge keeps from a node that it passes.
const CLEARANCE: f64 = 3.0;

/// How much further each try bends, and how many there are. The last one clears a whole row.
const BEND_STEP: f64 = 16.0;
const BEND_TRIES: u32 = 10;

/// The least bends that keep two edges between the same nodes apart.
const BEND_IF_OPPOSED: f64 = 14.0;
const BEND_PER_TWIN: f64 = 22.0;

/// Its start, two control points, and its end.
pub type Cubic = [Point; 4];

/// The point that is `share` of the way from `a` to `b`.
pub fn between(a: Point, b: Point, share: f64) -> Point {
    (a.0 + (b.0 - a.0) * share, a.1 + (b.1 - a.1) * share)
}

/// A quadratic curve.
struct Bow {
    start: Point,
    control: Point,
    end: Point,
}

impl Bow {
    /// From `start` to `end`, with its control point `bend` to the left of the straight line.
    fn bent(start: Point, end: Point, bend: f64) -> Self {
        let (across, down) = (end.0 - start.0, end.1 - start.1);
        let (middle, length) = (between(start, end, 0.5), across.hypot(down).max(1.0));
        let control = (middle.0 + bend * down / length, middle.1 - bend * across / length);
        Self { start, control, end }
    }

    /// A small loop over the top right corner of `node`.
    fn around(node: &Node) -> Self {
        let (x, y) = (node.centre().0 + node.reach().0, node.centre().1);
        Self { start: (x - 20.0, y - 8.0), control: (x + 16.0, y - 52.0), end: (x - 4.0, y - 4.0) }
    }

    fn points(&self) -> impl Iterator<Item = Point> {
        (0..=SAMPLES).map(|step| {
            let t = step as f64 / SAMPLES as f64;
            between(between(self.start, self.control, t), between(self.control, self.end, t), t)
        })
    }

    /// The part that lies outside both nodes, if any does.
    fn outside(&self, from: &Node, to: &Node) -> Option<Cubic> {
        let is_outside = |point: &Point| !touches(from, *point, 0.0) && !touches(to, *point, 1.0);
        let visible: Vec<_> = self.points().filter(is_outside).collect();
        let [start, .., end] = visible[..] else { return None };
        // A quadratic curve passes halfway between its chord and its control point.
        let control = between(between(start, end, 0.5), visible[visible.len() / 2], 2.0);
        Some([start, between(start, control, 2.0 / 3.0), between(end, control, 2.0 / 3.0), end])
    }
}

fn touches(node: &Node, point: Point, gap: f64) -> bool {
    let (centre, reach) = (node.centre(), node.reach());
    node.shape != Shape::Hidden
        && (point.0 - centre.0).abs() < reach.0 + gap
        && (point.1 - centre.1).abs() < reach.1 + gap
}

impl Picture {
    /// The curves of the edge at `index`, from its start to its end.
    pub(super) fn course(&self, index: usize) -> Vec<Cubic> {
        let edge = &self.edges[index];
        if !edge.route.is_empty() {
            return edge.route.windows(2).map(|ends| upright(ends[0], ends[1])).collect();
        }
        let (from, to) = (&self.nodes[edge.from], &self.nodes[edge.to]);
        let bow = if edge.from == edge.to { Bow::around(from) } else { self.straightest(index) };
        bow.outside(from, to).into_iter().collect()
    }

    /// The straightest bow for the edge at `index` that passes through no other node.
    fn straightest(&self, index: usize) -> Bow {
        let edge = &self.edges[index];
        let joins = |other: &Edge, from, to| other.from == from && other.to == to;
        let twins = self.edges[..index].iter().filter(|other| joins(other, edge.from, edge.to));
        let is_opposed = self.edges.iter().any(|other| joins(other, edge.to, edge.from));
        let least =
            BEND_PER_TWIN * twins.count() as f64 + if is_opposed { BEND_IF_OPPOSED } else { 0.0 };
        // Opposed edges each keep to their own left.
        let sides: &[f64] = if is_opposed { &[1.0] } else { &[1.0, -1.0] };

        let (start, end) = (self.nodes[edge.from].centre(), self.nodes[edge.to].centre());
        for step in 0..BEND_TRIES {
            for side in sides {
                let bow = Bow::bent(start, end, side * (least + BEND_STEP * f64::from(step)));
                if edge.stroke == Stroke::Guide || self.is_clear(&bow, edge) {
                    return bow;
                }
            }
        }
        Bow::bent(start, end, least)
    }

    fn is_clear(&self, bow: &Bow, edge: &Edge) -> bool {
        let is_hit =
            |node| bow.points().step_by(STRIDE).any(|point| touches(node, point, CLEARANCE));
        let mut nodes = self.nodes.iter().enumerate();
        nodes.all(|(at, node)| at == edge.from || at == edge.to || !is_hit(node))
    }
}

/// A curve that leaves `start` and reaches `end` vertically, and stays between their heights.
fn upright(start: Point, end: Point) -> Cubic {
    let halfway = (start.1 + end.1) / 2.0;
    [start, (start.0, halfway), (end.0, halfway), end]
}

pub fn point_on(curve: Cubic, t: f64) -> Point {
    let [a, b, c, d] = curve;
    let (ab, bc, cd) = (between(a, b, t), between(b, c, t), between(c, d, t));
    between(between(ab, bc, t), between(bc, cd, t), t)
}
