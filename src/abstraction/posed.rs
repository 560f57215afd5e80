//! A program with its question worked into its commands, so that only failures are left to look for.

use crate::frontend::{Program, Property};
use crate::program::passes::{self, Overflows, Prepared};
use crate::program::{self, no_wrap, races};
use crate::runtime::{Pace, Stop};

pub struct Posed {
    /// As it was read.
    pub source: Program,
    /// The same edges under the same indices, and then any probes for races.
    pub commands: program::Program,
    pub prepared: Prepared,
    pub overflows: Overflows,
}

impl Posed {
    pub fn new(source: Program, overflows: Overflows, pace: &Pace) -> Result<Self, Stop> {
        let mut commands = source.commands.clone();
        if source.assumes_no_wrap {
            no_wrap::cut_wrapping_runs(&mut commands);
        }
        if source.property == Property::Races {
            commands = races::watched(&commands, pace)?;
        }
        let prepared = passes::prepare(&commands, overflows, pace)?;
        Ok(Self { source, commands, prepared, overflows })
    }
}
