//! Finds a net's places, or its transitions, by what people call them.
//!
//! Files refer to a node by its id, and people know it by its label. A question may use either. An
//! id goes before a label, with a warning if both fit; `id:` or `label:` before a name settles it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::model::PlaceLabel;
use crate::text::{excerpt, suggestion};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Holder {
    One(usize),
    Several,
}

/// Nodes are numbered in the order in which they are added.
#[derive(Clone, Debug)]
pub struct Directory {
    /// `place` or `transition`.
    noun: &'static str,
    ids: Vec<Arc<str>>,
    labels: Vec<Option<Arc<str>>>,
    by_id: FxHashMap<Arc<str>, Holder>,
    /// Labels, and the ids that nodes had before a conversion.
    by_label: FxHashMap<Arc<str>, Holder>,
    longest_name: usize,
    has_numeral: bool,
}

pub struct Found {
    pub node: usize,
    /// Set if the name fits another node too.
    pub warning: Option<String>,
}

impl Directory {
    pub fn new(noun: &'static str) -> Self {
        Self {
            noun,
            ids: Vec::new(),
            labels: Vec::new(),
            by_id: FxHashMap::default(),
            by_label: FxHashMap::default(),
            longest_name: 0,
            has_numeral: false,
        }
    }

    pub fn add(&mut self, id: &str) -> usize {
        let (node, id) = (self.ids.len(), Arc::<str>::from(id));
        self.note_shape(&id);
        enter(&mut self.by_id, id.clone(), node);
        self.ids.push(id);
        self.labels.push(None);
        node
    }

    pub fn label(&mut self, node: usize, label: &str) {
        let id = &self.ids[node];
        let label = if **id == *label { id.clone() } else { label.into() };
        self.labels[node] = Some(label.clone());
        self.alias(node, label);
    }

    /// Lets questions use `name` as if it were the node's label.
    pub fn alias(&mut self, node: usize, name: Arc<str>) {
        self.note_shape(&name);
        enter(&mut self.by_label, name, node);
    }

    fn note_shape(&mut self, name: &str) {
        self.longest_name = self.longest_name.max(name.len());
        self.has_numeral |= name.bytes().all(|byte| byte.is_ascii_digit());
    }

    pub fn ids(&self) -> &[Arc<str>] {
        &self.ids
    }

    /// What to call `node` in a message: its label, if a question could use that.
    pub fn name(&self, node: usize) -> &str {
        let label = self.labels[node].as_deref().filter(|label| self.is_unique(label, node));
        label.unwrap_or(&self.ids[node])
    }

    fn is_unique(&self, label: &str, node: usize) -> bool {
        self.holders(label) == (None, Some(Holder::One(node)))
    }

    /// In bytes, as a question may write it.
    pub fn longest_name(&self) -> usize {
        self.longest_name + "label:".len()
    }

    /// Whether some node is called by a plain number, as in PNEditor's files.
    pub fn has_numeral(&self) -> bool {
        self.has_numeral
    }

    pub fn with_id(&self, id: &str) -> Option<usize> {
        match self.by_id.get(id)? {
            Holder::One(node) => Some(*node),
            Holder::Several => None,
        }
    }

    /// Whether `name` fits any node.
    pub fn knows(&self, name: &str) -> bool {
        self.holders(name) != (None, None)
    }

    /// Who has `name` as an id, and who as a label.
    fn holders(&self, name: &str) -> (Option<Holder>, Option<Holder>) {
        let as_id = |name| self.by_id.get(name).copied();
        let as_label = |name| self.by_label.get(name).copied();
        match (as_id(name), as_label(name)) {
            (None, None) => (
                name.strip_prefix("id:").and_then(as_id),
                name.strip_prefix("label:").and_then(as_label),
            ),
            plain => plain,
        }
    }

    pub fn find(&self, name: &str) -> Result<Found, String> {
        let noun = self.noun;
        match self.holders(name) {
            (Some(Holder::One(node)), Some(other)) if other != Holder::One(node) => {
                Ok(Found { node, warning: Some(self.ambiguity(name, node)) })
            }
            (Some(Holder::One(node)), _) | (None, Some(Holder::One(node))) => {
                Ok(Found { node, warning: None })
            }
            (Some(Holder::Several), _) => Err(format!("several {noun}s are called `{name}`")),
            (None, Some(Holder::Several)) => {
                let label = name.strip_prefix("label:").unwrap_or(name);
                let ids = self.ids_labelled(label, None);
                Err(format!("several {noun}s are labelled `{label}`; name one by its id: {ids}"))
            }
            (None, None) => Err(self.missing(name)),
        }
    }

    /// The message for a name that fits no node.
    pub fn missing(&self, name: &str) -> String {
        let known = self.ids.iter().chain(self.labels.iter().flatten()).map(|known| &**known);
        format!("there is no {} `{}`{}", self.noun, excerpt(name, 60), suggestion(name, known))
    }

    fn ambiguity(&self, name: &str, node: usize) -> String {
        let (noun, others) = (self.noun, self.ids_labelled(name, Some(node)));
        let own =
            self.labels[node].as_ref().map_or(String::new(), |own| format!(" (labelled `{own}`)"));
        format!(
            "`{name}` is ambiguous: it is the id of one {noun}{own}, and the label of {others}. \
             It is taken as the id; write `label:{name}` or `id:{name}` to choose"
        )
    }

    fn ids_labelled(&self, label: &str, except: Option<usize>) -> String {
        let has_it = |node: &usize| self.labels[*node].as_deref() == Some(label);
        let nodes = (0..self.ids.len()).filter(has_it).filter(|&node| Some(node) != except);
        let ids: Vec<_> = nodes.map(|node| format!("`{}`", self.ids[node])).collect();
        if ids.is_empty() { "another".into() } else { excerpt(&ids.join(", "), 80) }
    }

    /// By node, its label if that tells more than its id. It is empty if none does.
    pub fn telling_labels(&self) -> Vec<Option<PlaceLabel>> {
        let label = |node: usize| {
            let text = self.labels[node].as_ref().filter(|&text| *text != self.ids[node])?;
            Some(PlaceLabel { text: text.clone(), is_unique: self.is_unique(text, node) })
        };
        let labels: Vec<_> = (0..self.ids.len()).map(label).collect();
        if labels.iter().any(Option::is_some) { labels } else { Vec::new() }
    }
}

fn enter(table: &mut FxHashMap<Arc<str>, Holder>, name: Arc<str>, node: usize) {
    let holder = table.entry(name).or_insert(Holder::One(node));
    if *holder != Holder::One(node) {
        *holder = Holder::Several;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn places() -> Directory {
        let mut places = Directory::new("place");
        for (id, label) in [("p1", "p1"), ("p2", "start"), ("p3", "p2"), ("p4", "x"), ("p5", "x")] {
            let node = places.add(id);
            places.label(node, label);
        }
        places
    }

    #[test]
    fn an_id_goes_before_a_label_unless_a_prefix_says_otherwise() {
        let places = places();
        let find = |name| places.find(name).map(|found| (found.node, found.warning.is_some()));
        assert_eq!(find("p1"), Ok((0, false)));
        assert_eq!(find("start"), Ok((1, false)));
        assert_eq!(find("p2"), Ok((1, true)));
        assert_eq!(find("id:p2"), Ok((1, false)));
        assert_eq!(find("label:p2"), Ok((2, false)));
        assert!(find("x").unwrap_err().ends_with("`p4`, `p5`"));
        assert!(find("id:start").is_err());
    }

    #[test]
    fn a_label_is_unique_if_no_other_node_answers_to_it() {
        let labels = places().telling_labels();
        let unique: Vec<_> = labels.iter().map(|label| Some(label.as_ref()?.is_unique)).collect();
        assert_eq!(unique, [None, Some(true), Some(false), Some(false), Some(false)]);
    }
}
