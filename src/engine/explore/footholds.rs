//! Paths that have led to something new, from whose ends later attempts go on.
//!
//! Getting past ten rare steps in one walk is hopeless, and getting past one at a time is not. So,
//! as in a coverage-guided fuzzer, a path is kept if it ends in the first firing of a transition.

use std::collections::VecDeque;

use fastrand::Rng;

use super::marking::Step;
use super::net::Net;
use super::prune::without_cycles;

/// The longest path that is kept: taking it again costs about as much as a first attempt.
const LONGEST: usize = 1 << 13;
/// How many are kept, which is 64 MB at worst. The oldest go first.
const MOST: usize = 512;

pub struct Footholds {
    paths: VecDeque<Vec<Step>>,
    /// By transition, whether any path has fired it.
    pub has_fired: Vec<bool>,
}

impl Footholds {
    pub fn new(net: &Net) -> Self {
        Self { paths: VecDeque::new(), has_fired: vec![false; net.rules.len()] }
    }

    /// Keeps `path` up to its last step that is new, if it has any.
    pub fn learn(&mut self, net: &Net, path: &[Step]) {
        let is_new = |step: &Step| !std::mem::replace(&mut self.has_fired[step.transition], true);
        let news = path.iter().map(is_new).zip(1..);
        if let Some(length) = news.filter_map(|(is_new, length)| is_new.then_some(length)).max() {
            self.keep(net, &path[..length]);
        }
    }

    pub fn keep(&mut self, net: &Net, path: &[Step]) {
        let path = without_cycles(net, path);
        if path.len() <= LONGEST {
            self.paths.truncate(MOST - 1);
            self.paths.push_front(path);
        }
    }

    /// Half of the time the empty path, and else mostly a new one.
    pub fn choose(&self, rng: &mut Rng) -> &[Step] {
        if self.paths.is_empty() || rng.bool() {
            return &[];
        }
        let newest = 1 << rng.u32(..=self.paths.len().next_power_of_two().ilog2());
        &self.paths[rng.usize(..self.paths.len().min(newest))]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::net;

    #[test]
    fn a_path_is_kept_without_cycles_up_to_its_last_new_step() {
        let model = net("a", &["a -> b", "b -> a", "b -> c", "c -> b"], "c");
        let net = Net::new(&model, |_| true);
        let path = |all: &[usize]| -> Vec<_> {
            all.iter().map(|&transition| Step { transition, times: 1 }).collect()
        };
        let mut footholds = Footholds::new(&net);
        footholds.learn(&net, &path(&[0, 1, 0, 2]));
        footholds.learn(&net, &path(&[0, 2]));
        assert_eq!(footholds.paths, [path(&[0, 2])]);
    }
}
