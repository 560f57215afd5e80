//! The engines that can enter a race, and when each joins in.

use std::time::Duration;

use super::task::{Answer, Task};
use super::{backward, equation, explore, flow, forward, summary};
use crate::options::{Engine, Summary};
use crate::runtime::{Pace, Share, Stop};

/// Starting a solver takes some milliseconds, and the searches settle most questions sooner.
const SOLVERS_JOIN: Duration = Duration::from_millis(10);
/// Asked for alone, the paper's method has this long before the other summaries help. That is
/// enough for the models whose expressions stay within budget.
const OTHER_SUMMARIES_JOIN: Duration = Duration::from_millis(100);
/// Segments have the largest queries and seldom win, so they take a share of the cores last.
const SEGMENTS_JOIN: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Entrant {
    Forward,
    Backward,
    Explore,
    Equation,
    Paths,
    Flow,
    Segments,
}

impl Entrant {
    pub const ALL: [Self; 7] = [
        Self::Forward,
        Self::Backward,
        Self::Explore,
        Self::Equation,
        Self::Paths,
        Self::Flow,
        Self::Segments,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Forward => "forward",
            Self::Backward => "backward",
            Self::Explore => "explore",
            Self::Equation => "equation",
            Self::Paths => "paths",
            Self::Flow => "flow",
            Self::Segments => "segments",
        }
    }

    pub fn engine(self) -> Engine {
        match self {
            Self::Forward => Engine::Forward,
            Self::Backward => Engine::Backward,
            Self::Explore => Engine::Explore,
            Self::Equation => Engine::Equation,
            Self::Paths | Self::Flow | Self::Segments => Engine::Summary,
        }
    }

    pub fn summary(self) -> Option<Summary> {
        match self {
            Self::Forward | Self::Backward | Self::Explore | Self::Equation => None,
            Self::Paths => Some(Summary::Paths),
            Self::Flow => Some(Summary::Flow),
            Self::Segments => Some(Summary::Segments),
        }
    }

    /// How long after the start it joins in, or `None` if it has no part in `task`.
    pub fn delay(self, task: &Task) -> Option<Duration> {
        if task.options.summary.zip(self.summary()).is_some_and(|(only, own)| only != own) {
            return None;
        }
        match (task.options.engine, self) {
            (Engine::Auto, Self::Forward) => Some(Duration::ZERO),
            // The reductions have settled it, and each entrant would check them anew.
            (Engine::Auto, _) if task.model.goals().is_empty() && task.model.rules().is_empty() => {
                None
            }
            (Engine::Auto, Self::Backward | Self::Explore) => Some(Duration::ZERO),
            (Engine::Auto, _) if task.backend.is_none() => None,
            (Engine::Auto, Self::Paths | Self::Flow) => Some(SOLVERS_JOIN),
            (Engine::Auto, Self::Segments) => Some(SEGMENTS_JOIN),
            (Engine::Summary, Self::Flow | Self::Segments) => Some(OTHER_SUMMARIES_JOIN),
            (asked, _) => (asked == self.engine()).then_some(Duration::ZERO),
        }
    }

    pub fn decide<'a>(self, task: &Task<'a>, pace: &'a Pace<'a>) -> Result<Answer, Stop> {
        if self == Self::Segments && task.options.engine == Engine::Auto {
            pace.set_share(Share::Small);
        }
        let answer = match self {
            Self::Forward => forward::decide(task, pace),
            Self::Backward => backward::decide(task, pace),
            Self::Explore => explore::decide(task, pace),
            Self::Equation => equation::decide(task, pace),
            Self::Paths => summary::unwinding::decide(task, pace),
            Self::Flow => flow::decide(task, pace),
            Self::Segments => summary::segments::decide(task, pace),
        };
        match answer {
            Ok(Answer::Safe(None)) if task.options.certificate => Err(Stop::incomplete(
                "its proof about a loop nest is not one that a certificate can hold",
            )),
            answer => answer,
        }
    }
}
