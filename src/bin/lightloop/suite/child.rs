//! Runs a part of the suite in a process of its own, so that a crash, a lost device or a hang ends only that part.

use std::{
    fs::{self, File},
    path::Path,
    process::{Command, Stdio},
    sync::atomic::{AtomicBool, Ordering},
    thread::sleep,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};

const POLL: Duration = Duration::from_millis(20);

/// A process that is stuck inside a driver may not end even when killed.
const PATIENCE_AFTER_KILLING: Duration = Duration::from_secs(1);

#[derive(Debug, PartialEq)]
pub enum Ending {
    Done,
    /// With the cause.
    Failed(String),
    /// It was stopped at the deadline, or by Ctrl-C.
    OutOfTime,
}

pub struct Watch<'a> {
    pub deadline: Instant,
    /// It has hung once it goes this long without writing `progress`.
    pub patience: Duration,
    pub progress: &'a Path,
    pub interrupted: &'a AtomicBool,
}

impl Watch<'_> {
    /// What it prints on standard error goes to a file beside `progress`.
    pub fn run(&self, command: &mut Command) -> Result<Ending> {
        let log = self.progress.with_extension("log");
        let errors = File::create(&log).with_context(|| format!("cannot write {}", log.display()))?;
        let spawned = command.stdin(Stdio::null()).stdout(Stdio::null()).stderr(errors).spawn();
        let mut child = spawned.context("cannot start a part of the suite")?;
        let (mut written, mut heard_from) = (None, Instant::now());
        let ending = loop {
            let now_written = fs::metadata(self.progress).and_then(|it| it.modified()).ok();
            if std::mem::replace(&mut written, now_written) != now_written {
                heard_from = Instant::now();
            }
            match child.try_wait()? {
                Some(status) if status.success() => return Ok(Ending::Done),
                _ if self.interrupted.load(Ordering::Relaxed) => break Ending::OutOfTime,
                Some(status) => {
                    let said = String::from_utf8_lossy(&fs::read(&log)?).into_owned();
                    let cause = said.lines().rev().find_map(|line| line.strip_prefix("error: "));
                    return Ok(Ending::Failed(cause.map_or(format!("it ended with {status}"), str::to_owned)));
                }
                None if Instant::now() >= self.deadline => break Ending::OutOfTime,
                None if heard_from.elapsed() > self.patience => {
                    break Ending::Failed(format!("it hung, with no progress in {} s", self.patience.as_secs()));
                }
                None => sleep(POLL),
            }
        };
        // It may have ended by itself just now.
        let (_, killed) = (child.kill(), Instant::now());
        while child.try_wait()?.is_none() && killed.elapsed() < PATIENCE_AFTER_KILLING {
            sleep(POLL);
        }
        Ok(ending)
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    fn run(script: &str, deadline_ms: u64, patience_ms: u64) -> Ending {
        let folder = tempfile::tempdir().unwrap();
        let watch = Watch {
            deadline: Instant::now() + Duration::from_millis(deadline_ms),
            patience: Duration::from_millis(patience_ms),
            progress: &folder.path().join("a.json"),
            interrupted: &AtomicBool::new(false),
        };
        watch.run(Command::new("sh").args(["-c", script])).unwrap()
    }

    #[test]
    fn each_way_to_end_is_told_apart() {
        const NEVER: u64 = 3_600_000;
        assert_eq!(run("true", NEVER, NEVER), Ending::Done);
        assert_eq!(run("echo 'error: device lost' >&2; exit 1", NEVER, NEVER), Ending::Failed("device lost".into()));
        assert!(matches!(run("kill -KILL $$", NEVER, NEVER), Ending::Failed(cause) if cause.contains("SIGKILL")));
        assert!(matches!(run("exec sleep 3600", NEVER, 50), Ending::Failed(cause) if cause.contains("hung")));
        assert_eq!(run("exec sleep 3600", 50, NEVER), Ending::OutOfTime);
    }
}
