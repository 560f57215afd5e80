//! Lays a picture out in rows, so that no edge runs through a node.
//!
//! This is Sugiyama's method. An edge gets a slot of its own in each row that it passes, so it is
//! only ever drawn straight through such a slot, or across the empty band between two rows. Slots
//! are ordered and placed near their neighbours, which keeps edges short and crossings few.

use super::{NODE_HALF_HEIGHT, Picture, Point};

/// Clear space beside a node, and beside an edge that passes a row: enough to tell them apart.
const NODE_MARGIN: f64 = 14.0;
const EDGE_MARGIN: f64 = 7.0;

/// A band is at least high enough for an arrow with its weight. It grows with the sideways run of
/// its edges so that they stay steep enough to follow, up to a height that keeps rows in one view.
const LEAST_BAND: f64 = 42.0;
const MOST_BAND: f64 = 160.0;
const BAND_PER_RUN: f64 = 0.2;

/// Sweeps down and up. Pictures of the default size change little after this many.
const SWEEPS: usize = 8;

/// A node, or an edge passing through a row.
struct Slot {
    row: usize,
    x: f64,
    /// Half of its width, with its margin.
    reach: f64,
    /// The slots that it is joined to, in the rows above and below.
    neighbours: Vec<usize>,
}

/// The slots, of which the first are the picture's nodes.
struct Layout {
    slots: Vec<Slot>,
    node_count: usize,
    /// Each row's slots, from left to right.
    rows: Vec<Vec<usize>>,
    /// By edge, its slots from its start to its end. It is empty if both are in one row.
    paths: Vec<Vec<usize>>,
}

impl Picture {
    /// Puts each node in the row that `rows` gives it, and routes the edges between them.
    pub(super) fn stack(&mut self, rows: &[usize]) {
        let mut layout = Layout::new(self, rows);
        layout.arrange();
        let heights = layout.heights();
        for (node, slot) in self.nodes.iter_mut().zip(&layout.slots) {
            node.at = (slot.x, heights[slot.row]);
        }
        let routes: Vec<_> =
            (0..self.edges.len()).map(|edge| layout.route(edge, &heights)).collect();
        for (edge, route) in self.edges.iter_mut().zip(routes) {
            edge.route = route;
        }
    }
}

impl Layout {
    fn new(picture: &Picture, rows: &[usize]) -> Self {
        let row_count = rows.iter().max().map_or(0, |last| last + 1);
        let mut layout = Self {
            slots: Vec::new(),
            node_count: rows.len(),
            rows: vec![Vec::new(); row_count],
            paths: Vec::new(),
        };
        for (node, &row) in picture.nodes.iter().zip(rows) {
            layout.add_slot(row, node.reach().0 + NODE_MARGIN);
        }
        for edge in &picture.edges {
            let path = layout.add_path(edge.from, edge.to);
            layout.paths.push(path);
        }
        layout
    }

    fn add_slot(&mut self, row: usize, reach: f64) -> usize {
        self.rows[row].push(self.slots.len());
        self.slots.push(Slot { row, x: 0.0, reach, neighbours: Vec::new() });
        self.slots.len() - 1
    }

    fn add_path(&mut self, from: usize, to: usize) -> Vec<usize> {
        let (first, last) = (self.slots[from].row, self.slots[to].row);
        if first == last {
            return Vec::new();
        }
        let mut path = vec![from];
        for passed in 1..first.abs_diff(last) {
            let row = if first < last { first + passed } else { first - passed };
            path.push(self.add_slot(row, EDGE_MARGIN));
        }
        path.push(to);
        for pair in path.windows(2) {
            self.slots[pair[0]].neighbours.push(pair[1]);
            self.slots[pair[1]].neighbours.push(pair[0]);
        }
        path
    }

    /// Orders each row after the one that was just placed, and at last evens out the pulls.
    fn arrange(&mut self) {
        let rows = 0..self.rows.len();
        for _ in 0..SWEEPS {
            rows.clone().for_each(|row| self.settle(row, true, |other| other < row));
            rows.clone().rev().for_each(|row| self.settle(row, true, |other| other > row));
        }
        for _ in 0..SWEEPS {
            rows.clone().for_each(|row| self.settle(row, false, |_| true));
        }
    }

    /// Moves each slot of `row` towards its neighbours in the rows that `pull`.
    fn settle(&mut self, row: usize, may_reorder: bool, pull: impl Fn(usize) -> bool) {
        let wanted = |slot: &Slot| {
            let neighbours = slot.neighbours.iter().map(|&other| &self.slots[other]);
            let xs: Vec<_> =
                neighbours.filter(|other| pull(other.row)).map(|other| other.x).collect();
            if xs.is_empty() { slot.x } else { xs.iter().sum::<f64>() / xs.len() as f64 }
        };
        let mut order = self.rows[row].clone();
        if may_reorder {
            order.sort_by(|&a, &b| wanted(&self.slots[a]).total_cmp(&wanted(&self.slots[b])));
        }
        let wish =
            |&slot: &usize| Wish { x: wanted(&self.slots[slot]), reach: self.slots[slot].reach };
        let places = spread(&order.iter().map(wish).collect::<Vec<_>>());
        for (&slot, x) in order.iter().zip(places) {
            self.slots[slot].x = x;
        }
        self.rows[row] = order;
    }

    /// The `y` of each row's middle.
    fn heights(&self) -> Vec<f64> {
        let mut bands = vec![LEAST_BAND; self.rows.len()];
        for pair in self.paths.iter().flat_map(|path| path.windows(2)) {
            let (a, b) = (&self.slots[pair[0]], &self.slots[pair[1]]);
            let band = &mut bands[a.row.min(b.row)];
            *band = band.max((a.x - b.x).abs() * BAND_PER_RUN).min(MOST_BAND);
        }
        let mut heights = vec![0.0];
        for band in bands {
            heights.push(heights[heights.len() - 1] + 2.0 * NODE_HALF_HEIGHT + band);
        }
        heights
    }

    /// Where `edge` leaves each row and enters the next, in turn.
    fn route(&self, edge: usize, heights: &[f64]) -> Vec<Point> {
        let mut points = Vec::new();
        for pair in self.paths[edge].windows(2) {
            for (own, other) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                let row = self.slots[own].row;
                let side = if self.slots[other].row > row { 1.0 } else { -1.0 };
                points.push((self.port(edge, own, other), heights[row] + side * NODE_HALF_HEIGHT));
            }
        }
        points
    }

    /// The `x` at which `edge` touches the slot `own` on its way to or from `other`. The edges on
    /// one side of a node share its width, in the order of their other ends.
    fn port(&self, edge: usize, own: usize, other: usize) -> f64 {
        let (slot, side) = (&self.slots[own], self.slots[other].row);
        if own >= self.node_count {
            return slot.x;
        }
        let beside = |path: &[usize]| match *path {
            [first, next, ..] if first == own => Some(next),
            [.., next, last] if last == own => Some(next),
            _ => None,
        };
        let mut sharing = Vec::new();
        for (at, path) in self.paths.iter().enumerate() {
            if let Some(next) = beside(path).filter(|&next| self.slots[next].row == side) {
                sharing.push((self.slots[next].x, at));
            }
        }
        sharing.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some(rank) = sharing.iter().position(|&(_, at)| at == edge) else { return slot.x };
        let share = (rank + 1) as f64 / (sharing.len() + 1) as f64;
        slot.x + (2.0 * share - 1.0) * (slot.reach - NODE_MARGIN)
    }
}

/// Where a slot would like its middle to be, and half of its width.
struct Wish {
    x: f64,
    reach: f64,
}

/// The middles that keep the slots in order and apart, and nearest to their wishes by least squares.
/// Slots that would overlap are merged into a block, which sits at the mean of their wishes.
fn spread(wishes: &[Wish]) -> Vec<f64> {
    struct Block {
        /// How far its slots wish to be from where they would be if all were packed from zero.
        total_shift: f64,
        size: usize,
    }
    let shift = |block: &Block| block.total_shift / block.size as f64;
    let (mut packed, mut right_end) = (Vec::new(), 0.0);
    let mut blocks: Vec<Block> = Vec::new();
    for wish in wishes {
        packed.push(right_end + wish.reach);
        let mut block = Block { total_shift: wish.x - (right_end + wish.reach), size: 1 };
        right_end += 2.0 * wish.reach;
        while let Some(left) = blocks.pop_if(|left| shift(left) > shift(&block)) {
            block.total_shift += left.total_shift;
            block.size += left.size;
        }
        blocks.push(block);
    }
    let shifts = blocks.iter().flat_map(|block| std::iter::repeat_n(shift(block), block.size));
    packed.into_iter().zip(shifts).map(|(x, shift)| x + shift).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slots_that_would_overlap_share_the_move_and_others_stay() {
        let wishes = [0.0, 0.0, 100.0].map(|x| Wish { x, reach: 10.0 });
        assert_eq!(spread(&wishes), [-10.0, 10.0, 100.0]);
    }
}
