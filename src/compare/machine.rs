//! Names the machine on which a run was measured.

use crate::runtime::cores;
use crate::text::plural;

/// `host: AMD EPYC, 2 cores, 24 GiB, Linux 6.1 x86_64`. What cannot be found out is left out.
pub fn describe() -> String {
    let uname = rustix::system::uname();
    let system = [uname.sysname(), uname.release(), uname.machine()];
    let mut parts = Vec::new();
    parts.extend(field("/proc/cpuinfo", "model name"));
    parts.push(plural(cores(), "core"));
    parts.extend(gibibytes().map(|size| format!("{size} GiB")));
    parts.push(system.map(|part| part.to_string_lossy()).join(" "));
    format!("{}: {}", uname.nodename().to_string_lossy(), parts.join(", "))
}

fn gibibytes() -> Option<u64> {
    let kibibytes: u64 =
        field("/proc/meminfo", "MemTotal")?.trim_end_matches(" kB").parse().ok()?;
    Some(kibibytes.div_ceil(1 << 20))
}

/// The value in the first line `name: value` of `file`.
fn field(file: &str, name: &str) -> Option<String> {
    let text = std::fs::read_to_string(file).ok()?;
    let (_, value) = text.lines().find(|line| line.starts_with(name))?.split_once(':')?;
    Some(value.trim().to_owned())
}
