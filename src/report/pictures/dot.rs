//! A picture as Graphviz DOT, with every node pinned in its place.

use super::{FONT_SIZE, Picture, Shape, Stroke};

fn escape(text: &str) -> String {
    crate::text::one_line(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

impl Picture {
    pub fn to_dot(&self) -> String {
        let caption: String = self.caption.iter().map(|line| escape(line) + "\\l").collect();
        let font = format!("fontname=\"sans-serif\", fontsize={FONT_SIZE}");
        // Graphviz draws its own edges. In a picture with rows, straight ones would cross nodes.
        let splines = self.edges.iter().any(|edge| !edge.route.is_empty());
        let mut dot = format!(
            "digraph threadcover {{\n  graph [layout=neato, inputscale=72, splines={splines}, outputorder=edgesfirst, labelloc=t, labeljust=l, {font}, label=\"{caption}\"];\n  \
             node [{font}, width=0, height=0, margin=\"0.08,0.04\"];\n  edge [{font}, arrowsize=0.7];\n"
        );
        for (at, node) in self.nodes.iter().enumerate() {
            let ((x, y), (fill, ink)) = (node.centre(), node.role.colours());
            let look = match node.shape {
                Shape::Label | Shape::Note => "shape=plaintext",
                Shape::Rounded => "shape=box, style=\"rounded,filled\"",
                Shape::Box => "shape=box, style=filled",
                Shape::Hidden => "shape=point, style=invis",
            };
            let label = escape(&node.label);
            dot += &format!(
                "  n{at} [label=\"{label}\", pos=\"{x:.0},{:.0}!\", {look}, fillcolor=\"{fill}\", fontcolor=\"{ink}\"];\n",
                0.0 - y
            );
        }
        for edge in &self.edges {
            let look = match edge.stroke {
                Stroke::Dashed => ", style=dashed",
                Stroke::Guide => ", arrowhead=none",
                _ => "",
            };
            let label = if edge.label.is_empty() {
                String::new()
            } else {
                format!(", label=\"{}\"", escape(&edge.label))
            };
            dot += &format!(
                "  n{} -> n{} [color=\"{}\"{look}{label}];\n",
                edge.from,
                edge.to,
                edge.stroke.colour()
            );
        }
        dot + "}\n"
    }
}
