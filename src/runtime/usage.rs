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

struct Process {
    id: u32,
    parent: u32,
    group: u32,
    usage: Usage,
}

impl Process {
    fn read(id: &str) -> Option<Self> {
        let stat = fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
        // The fields of proc_pid_stat(5), from the third on; the name before them may hold
        // anything.
        let fields: Vec<_> = stat.rsplit_once(") ")?.1.split(' ').collect();
        let field = |number: usize| fields.get(number - 3)?.parse::<u64>().ok();
        let ticks = (14..=17).map(field).sum::<Option<u64>>()?;
        let usage = Usage {
            memory: field(24)? * rustix::param::page_size() as u64,
            cpu: Duration::from_millis(ticks * 1000 / rustix::param::clock_ticks_per_second()),
            active: matches!(fields[0], "R" | "D"),
        };
        Some(Self {
            id: id.parse().unwrap_or(0),
            parent: field(4)? as u32,
            group: field(5)? as u32,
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
    let names =
        fs::read_dir("/proc").ok()?.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let processes = names
        .filter(|name| name.bytes().all(|b| b.is_ascii_digit()))
        .filter_map(|id| Process::read(&id));
    let (mut members, mut others): (Vec<_>, Vec<_>) =
        processes.partition(|p| groups.contains(&p.group));
    let mut total = Usage::default();
    members.first()?;
    while let Some(member) = members.pop() {
        members.extend(others.extract_if(.., |other| other.parent == member.id));
        total.memory += member.usage.memory;
        total.cpu += member.usage.cpu;
        total.active |= member.usage.active;
    }
    Some(total)
}
