//! How much memory there is, and giving it back.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

/// The share of the memory that a run may take unless it is told otherwise. The rest is for other
/// programs, and for what is allocated between two looks.
const DEFAULT_PERCENT: u64 = 80;

/// The limit when none is given, if the system says what it has.
pub fn default_memory_mb() -> Option<u64> {
    static BYTES: LazyLock<Option<u64>> = LazyLock::new(|| installed(Path::new("/")));
    BYTES.map(|bytes| (bytes >> 20) * DEFAULT_PERCENT / 100)
}

/// The bytes of the machine under `root`, or of the tightest cgroup around this process.
fn installed(root: &Path) -> Option<u64> {
    let read = |file| fs::read_to_string(root.join(file)).unwrap_or_default();
    let groups = read("proc/self/cgroup");
    let limits = groups.lines().filter_map(|line| cgroup_limit(&root.join("sys/fs/cgroup"), line));
    limits.chain(machine_total(&read("proc/meminfo"))).min()
}

fn machine_total(meminfo: &str) -> Option<u64> {
    let total = meminfo.lines().find_map(|line| line.strip_prefix("MemTotal:"))?;
    total.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()?.checked_mul(1024)
}

/// The least limit on the group that `line` names, as `ID:CONTROLLERS:PATH`, or on one above it.
fn cgroup_limit(mount: &Path, line: &str) -> Option<u64> {
    let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
    let (hierarchy, file) = match controllers {
        "" => (mount.to_owned(), "memory.max"),
        _ if controllers.split(',').any(|name| name == "memory") => {
            (mount.join("memory"), "memory.limit_in_bytes")
        }
        _ => return None,
    };
    let limit = |group: &Path| {
        fs::read_to_string(hierarchy.join(group).join(file)).ok()?.trim().parse().ok()
    };
    Path::new(group.trim_start_matches('/')).ancestors().filter_map(limit).min()
}

/// Hands freed memory back to the system. glibc keeps it otherwise, and it would still count.
pub fn release_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes no pointer, and locks each arena while it trims it.
    unsafe {
        libc::malloc_trim(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn installed_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in
            [("proc/meminfo", "MemTotal:   8 kB\nMemFree: 1 kB")].iter().chain(files)
        {
            let path = root.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        installed(root.path())
    }

    #[test]
    fn the_tightest_of_the_machine_and_the_cgroups_around_us_counts() {
        assert_eq!(installed_with(&[]), Some(8192));
        let unified = [
            ("proc/self/cgroup", "0::/jobs/ours\n"),
            ("sys/fs/cgroup/jobs/ours/memory.max", "max\n"),
            ("sys/fs/cgroup/jobs/memory.max", "4000\n"),
        ];
        assert_eq!(installed_with(&unified), Some(4000));
        let in_container = [
            ("proc/self/cgroup", "5:cpu:/docker/1\n4:memory:/docker/1\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "3000\n"),
        ];
        assert_eq!(installed_with(&in_container), Some(3000));
    }
}
