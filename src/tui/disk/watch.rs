//! Noticing that the open file has changed on disk.
//!
//! The operating system tells of changes that are made on this machine, through this folder. Where
//! that may not be all of them, or its watch fails, the file is also read at intervals.

use crate::tui::error::WorkbenchError;
use crate::tui::event::Event;
use crate::workspace::read_bytes;
use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

/// Soon enough for someone who comes back from an editor, and no load for a file server.
const POLL_PERIOD: Duration = Duration::from_secs(1);

/// Watches until it is dropped.
pub struct FileWatch {
    _watcher: Option<RecommendedWatcher>,
    _poller: Poller,
}

impl FileWatch {
    pub fn start(path: &Path, events: &Sender<Event>) -> std::io::Result<FileWatch> {
        let path = path.canonicalize().or_else(|_| std::path::absolute(path))?;
        let poller = Poller::waiting(path.clone(), events.clone())?;

        let watcher = match watch_folder(&path, poller.clone()) {
            Ok(watcher) => Some(watcher),
            Err(error) => {
                poller.take_over(error);
                None
            }
        };
        if watcher.is_some() && may_change_unannounced(&path) {
            poller.start();
        }
        Ok(FileWatch {
            _watcher: watcher,
            _poller: poller,
        })
    }
}

/// The folder is watched and not the file, since editors save by renaming.
fn watch_folder(path: &Path, poller: Poller) -> notify::Result<RecommendedWatcher> {
    let folder = path.parent().unwrap_or(Path::new("/"));
    let [file, watched] = [path, folder].map(Path::to_path_buf);

    let mut watcher =
        notify::recommended_watcher(move |change: notify::Result<notify::Event>| match change {
            Err(error) => poller.take_over(error),
            Ok(change) if matches!(change.kind, EventKind::Access(_)) => {}
            // The folder may have been moved or removed, and the watch does not pass to one that
            // takes its place.
            Ok(change) if change.paths.contains(&watched) => poller.start(),
            Ok(change) if change.paths.contains(&file) || change.need_rescan() => {
                // Nobody listens once the workbench is closing.
                let _ = poller.events.send(Event::FileChanged);
            }
            Ok(_) => {}
        })?;
    watcher.watch(folder, RecursiveMode::NonRecursive)?;
    Ok(watcher)
}

/// Whether the file can be changed from another machine, or under a name in another folder.
#[cfg(target_os = "linux")]
fn may_change_unannounced(path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;

    let has_other_names = path.metadata().is_ok_and(|file| file.nlink() > 1);
    has_other_names || !rustix::fs::statfs(path).is_ok_and(|system| is_local(system.f_type as u32))
}

#[cfg(not(target_os = "linux"))]
fn may_change_unannounced(_: &Path) -> bool {
    true
}

/// By the magic number of statfs(2). The shared kinds are many (NFS, SMB, Lustre, GPFS, sshfs, 9p,
/// …), so every kind that is not known to be local counts as one.
#[cfg(target_os = "linux")]
fn is_local(file_system: u32) -> bool {
    const EXT: u32 = 0xef53;
    const XFS: u32 = 0x5846_5342;
    const BTRFS: u32 = 0x9123_683e;
    const F2FS: u32 = 0xf2f5_2010;
    const ZFS: u32 = 0x2fc1_2fc1;
    const TMPFS: u32 = 0x0102_1994;
    const OVERLAY: u32 = 0x794c_7630;

    [EXT, XFS, BTRFS, F2FS, ZFS, TMPFS, OVERLAY].contains(&file_system)
}

/// A thread that sleeps until it is started, and ends when the last clone of this is dropped.
#[derive(Clone)]
struct Poller {
    starter: Sender<()>,
    events: Sender<Event>,
}

impl Poller {
    fn waiting(path: PathBuf, events: Sender<Event>) -> std::io::Result<Poller> {
        let (starter, started) = mpsc::channel();
        let poller = Poller {
            starter,
            events: events.clone(),
        };
        std::thread::Builder::new()
            .name("poller".into())
            .spawn(move || poll(&path, &started, &events))?;
        Ok(poller)
    }

    fn start(&self) {
        // The thread has ended only if the workbench is closing.
        let _ = self.starter.send(());
    }

    fn take_over(&self, error: notify::Error) {
        self.start();
        let _ = self
            .events
            .send(Event::Trouble(WorkbenchError::Polling(error)));
    }
}

/// The contents are compared, and not the times: NFS caches those, but asks the server when a file
/// is opened.
fn poll(path: &Path, started: &Receiver<()>, events: &Sender<Event>) {
    if started.recv().is_err() {
        return;
    }

    let mut seen = None;
    loop {
        let contents = read_bytes(path).ok();
        if contents != seen && events.send(Event::FileChanged).is_err() {
            return;
        }
        seen = contents;

        if started.recv_timeout(POLL_PERIOD) == Err(RecvTimeoutError::Disconnected) {
            return;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    /// The limit only turns a hang into a failure.
    fn next(events: &Receiver<Event>) -> Event {
        events.recv_timeout(Duration::from_secs(60)).unwrap()
    }

    #[test]
    fn a_watch_that_fails_says_so_and_the_file_is_polled() {
        let home = tempfile::tempdir().unwrap();
        let path = home.path().join("not-yet/voles.yaml");
        let (sender, events) = mpsc::channel();
        let _watch = FileWatch::start(&path, &sender).unwrap();
        assert!(
            matches!(next(&events), Event::Trouble(problem) if problem.to_string().contains("cannot be watched"))
        );

        fs::create_dir(home.path().join("not-yet")).unwrap();
        fs::write(&path, "new").unwrap();
        assert!(matches!(next(&events), Event::FileChanged));
    }

    #[test]
    fn a_change_that_the_folder_does_not_announce_is_noticed() {
        let [here, elsewhere] = [0; 2].map(|_| tempfile::tempdir().unwrap());
        let [path, other_name] = [&here, &elsewhere].map(|folder| folder.path().join("voles.yaml"));
        fs::write(&path, "old").unwrap();
        fs::hard_link(&path, &other_name).unwrap();

        let (sender, events) = mpsc::channel();
        let _watch = FileWatch::start(&path, &sender).unwrap();
        assert!(
            matches!(next(&events), Event::FileChanged),
            "the first look"
        );
        fs::write(&other_name, "new").unwrap();
        assert!(matches!(next(&events), Event::FileChanged));
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn shared_file_systems_are_not_taken_for_local_ones() {
        let [nfs, lustre, fuse] = [0x6969, 0x0bd0_0bd0, 0x6573_5546];
        assert!(!is_local(nfs) && !is_local(lustre) && !is_local(fuse) && is_local(0xef53));
    }
}
