//! The memory that Linux will still let this process have.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

static RANKS_ON_MACHINE: AtomicU64 = AtomicU64::new(1);

/// The files of one version of control groups.
struct Hierarchy {
    /// In the list of a process's groups.
    controller: &'static str,
    root: &'static str,
    limit: &'static str,
    /// The line of `memory.stat` that counts. The rest of a group's usage is file cache, which gives way.
    used: &'static str,
}

const HIERARCHIES: [Hierarchy; 2] = [
    Hierarchy { controller: "", root: "/sys/fs/cgroup", limit: "memory.max", used: "anon " },
    Hierarchy {
        controller: "memory",
        root: "/sys/fs/cgroup/memory",
        limit: "memory.limit_in_bytes",
        used: "total_rss ",
    },
];

/// From now on, this process counts on only its share of the memory that so many `ranks` have in common, since they all
/// ask for theirs at once.
pub fn share_among(ranks: usize) {
    RANKS_ON_MACHINE.fetch_max(ranks as u64, Relaxed);
}

/// The least of what the machine, the process's control groups and its `ulimit -v` have left.
pub fn available() -> Option<u64> {
    left(&|path| std::fs::read_to_string(path).ok(), RANKS_ON_MACHINE.load(Relaxed))
}

type Read<'a> = &'a dyn Fn(&Path) -> Option<String>;

fn left(read: Read, ranks: u64) -> Option<u64> {
    let machine = field(&read("/proc/meminfo".as_ref())?, "MemAvailable:")? * 1024;
    let groups = HIERARCHIES.iter().filter_map(|hierarchy| hierarchy.left(read, ranks));
    groups.chain(address_space(read)).chain([machine / ranks]).min()
}

impl Hierarchy {
    fn left(&self, read: Read, ranks: u64) -> Option<u64> {
        let groups = read("/proc/self/cgroup".as_ref())?;
        let of_process = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
            controllers.split(',').any(|name| name == self.controller).then_some(Path::new(group))
        })?;
        let left_in = |group: &Path| {
            let read = |file: &str| read(&Path::new(self.root).join(group).join(file));
            let limit: u64 = read(self.limit)?.trim().parse().ok()?;
            let left = limit.saturating_sub(field(&read("memory.stat")?, self.used)?);
            // A scheduler may give each rank a group of its own.
            let processes = read("cgroup.procs").filter(|_| group == of_process);
            Some(left / processes.map_or(ranks, |list| list.lines().count() as u64).clamp(1, ranks))
        };
        of_process.ancestors().filter_map(left_in).min()
    }
}

fn address_space(read: Read) -> Option<u64> {
    let limit = field(&read("/proc/self/limits".as_ref())?, "Max address space")?;
    let used = field(&read("/proc/self/status".as_ref())?, "VmSize:")? * 1024;
    Some(limit.saturating_sub(used))
}

fn field(text: &str, name: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(files: &[(&str, &str)], ranks: u64) -> u64 {
        let machine = [("/proc/meminfo", "MemTotal: 9000 kB\nMemAvailable: 8000 kB\n")];
        let read = |path: &Path| {
            let file = files.iter().chain(&machine).find(|file| Path::new(file.0) == path)?;
            Some(file.1.to_string())
        };
        left(&read, ranks).unwrap()
    }

    #[test]
    fn ranks_share_the_machine() {
        assert_eq!([with(&[], 1), with(&[], 4)], [8_192_000, 2_048_000]);
    }

    #[test]
    fn a_job_of_the_first_version_of_control_groups_is_shared() {
        let files = [
            ("/proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/slurm/job/task\n0::/\n"),
            ("/sys/fs/cgroup/memory/slurm/job/memory.limit_in_bytes", "5000\n"),
            ("/sys/fs/cgroup/memory/slurm/job/memory.stat", "rss 0\ntotal_rss 1000\n"),
            ("/sys/fs/cgroup/memory/slurm/job/task/memory.limit_in_bytes", "9223372036854771712\n"),
            ("/sys/fs/cgroup/memory/slurm/job/task/memory.stat", "rss 250\ntotal_rss 250\n"),
        ];
        assert_eq!([with(&files, 1), with(&files, 4)], [4000, 1000]);
    }

    #[test]
    fn a_group_of_its_own_is_not_shared() {
        let files = |processes| {
            [
                ("/proc/self/cgroup", "0::/job/task\n"),
                ("/sys/fs/cgroup/job/memory.max", "max\n"),
                ("/sys/fs/cgroup/job/task/memory.max", "5000\n"),
                ("/sys/fs/cgroup/job/task/memory.stat", "anon 1000\nfile 3000\n"),
                ("/sys/fs/cgroup/job/task/cgroup.procs", processes),
            ]
        };
        assert_eq!([with(&files("7\n"), 2), with(&files("6\n7\n8\n"), 2)], [4000, 2000]);
    }
}
