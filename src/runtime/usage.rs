//! Memory and processor time of processes, from `/proc`. Without it, nothing is measured.

use std::fs;
use std::time::Duration;

/// What some processes use together.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Usage {
    /// Resident bytes.
    pub memory: u64,
    /// Including the children that they have reaped.
    pub cpu: Duration,
    /// Whether one is running, or waiting for a core or a disk.
    pub active: bool,
}

/// The memory is the peak of the largest among the processes that were counted.
impl From<libc::rusage> for Usage {
    fn from(counted: libc::rusage) -> Self {
        let duration =
            |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
        let bytes_per_unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
        Self {
            memory: counted.ru_maxrss as u64 * bytes_per_unit,
            cpu: duration(counted.ru_utime) + duration(counted.ru_stime),
            active: false,
        }
    }
}

/// The numbers that proc_pid_stat(5) gives to the fields of `/proc/ID/stat`.
mod field {
    pub const STATE: usize = 3;
    pub const PARENT: usize = 4;
    pub const GROUP: usize = 5;
    /// User and system time, its own and that of its reaped children.
    pub const TICKS: [usize; 4] = [14, 15, 16, 17];
    pub const RESIDENT_PAGES: usize = 24;
}

struct Process {
    id: u32,
    parent: u32,
    group: u32,
    usage: Usage,
}

impl Process {
    /// `None` if it has gone.
    fn read(id: impl std::fmt::Display) -> Option<Self> {
        Self::parse(&fs::read_to_string(format!("/proc/{id}/stat")).ok()?)
    }

    fn parse(stat: &str) -> Option<Self> {
        // The second field is the name in brackets, which may hold anything.
        let (id, _) = stat.split_once(' ')?;
        let (_, from_state) = stat.rsplit_once(") ")?;
        let fields: Vec<_> = from_state.split(' ').collect();
        let text = |field: usize| fields.get(field - field::STATE).copied();
        let number = |field: usize| text(field)?.parse::<u64>().ok();

        let ticks = field::TICKS.into_iter().map(number).sum::<Option<u64>>()?;
        let usage = Usage {
            memory: number(field::RESIDENT_PAGES)? * rustix::param::page_size() as u64,
            cpu: Duration::from_millis(ticks * 1000 / rustix::param::clock_ticks_per_second()),
            active: matches!(text(field::STATE)?, "R" | "D"),
        };
        Some(Self {
            id: id.parse().ok()?,
            parent: number(field::PARENT)? as u32,
            group: number(field::GROUP)? as u32,
            usage,
        })
    }
}

/// The resident bytes of this process.
pub fn own_memory() -> u64 {
    Process::read("self").map_or(0, |process| process.usage.memory)
}

/// The usage of the process groups `groups` and of all that their members have started.
pub fn of_groups(groups: &[u32]) -> Option<Usage> {
    if groups.is_empty() {
        return None;
    }
    let entries = fs::read_dir("/proc").ok()?.flatten();
    let ids = entries.filter_map(|entry| entry.file_name().to_str()?.parse::<u32>().ok());
    total(groups, ids.filter_map(Process::read))
}

fn total(groups: &[u32], processes: impl Iterator<Item = Process>) -> Option<Usage> {
    let (mut members, mut others): (Vec<_>, Vec<_>) =
        processes.partition(|process| groups.contains(&process.group));
    if members.is_empty() {
        return None;
    }
    let mut total = Usage::default();
    while let Some(member) = members.pop() {
        members.extend(others.extract_if(.., |other| other.parent == member.id));
        total.memory += member.usage.memory;
        total.cpu += member.usage.cpu;
        total.active |= member.usage.active;
    }
    Some(total)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_with_brackets_and_spaces_does_not_shift_the_fields() {
        let stat = "7 (a) S (b) R 5 6 0 0 0 0 0 0 0 0 100 200 300 400 0 0 0 0 0 0 9 0";
        let Process { id, parent, group, usage } = Process::parse(stat).unwrap();
        assert_eq!((id, parent, group, usage.active), (7, 5, 6, true));
        assert_eq!(usage.memory, 9 * rustix::param::page_size() as u64);
        assert_eq!(usage.cpu.as_secs(), 1000 / rustix::param::clock_ticks_per_second());
    }

    #[test]
    fn descendants_count_even_in_groups_of_their_own() {
        let process = |id, parent, group, memory| Process {
            id,
            parent,
            group,
            usage: Usage { memory, ..Usage::default() },
        };
        let all = || {
            [
                process(12, 11, 12, 1),
                process(10, 1, 10, 2),
                process(11, 10, 11, 4),
                process(20, 1, 20, 8),
            ]
        };
        assert_eq!(total(&[10], all().into_iter()).map(|usage| usage.memory), Some(7));
        assert_eq!(total(&[30], all().into_iter()), None);
    }
}
