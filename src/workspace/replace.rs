//! Replacing the contents of a file, so that a crash loses neither version and all else about the
//! file stays.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Writes `bytes` to `path` and waits until they are on the disk. A symbolic link is followed, and
/// the file keeps its permissions, owner, group, extended attributes and hard links.
///
/// A complete new file is renamed over the old one, so a crash leaves one or the other. Where a new
/// file could not stand in for the old, the old one is written over, with the new one beside it
/// until that is done.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let path = follow_links(path)?;
    let old = writable_file(&path)?;

    let mut new = match create_beside(&path) {
        Ok(new) => new,
        // The file may be ours to write in a folder that is not.
        Err(error) if old.is_some() && error.kind() == ErrorKind::PermissionDenied => {
            return overwrite(&path, bytes, None);
        }
        Err(error) => return Err(error),
    };
    let can_stand_in = old
        .as_ref()
        .is_none_or(|old| take_identity(new.as_file(), &path, old));
    new.as_file_mut().write_all(bytes)?;
    new.as_file().sync_all()?;
    if !can_stand_in {
        return overwrite(&path, bytes, Some(new));
    }

    match new.persist(&path) {
        Ok(_) => sync_folder_of(&path),
        // A file that is mounted by itself, as into a container, cannot be renamed over.
        Err(failure) if failure.error.kind() == ErrorKind::ResourceBusy => {
            overwrite(&path, bytes, Some(failure.file))
        }
        Err(failure) => Err(failure.error),
    }
}

/// Puts the name of a new or renamed file on the disk, which syncing the file itself does not.
pub fn sync_folder_of(path: &Path) -> io::Result<()> {
    // A folder that cannot be read, or whose file system has no such call, is as safe as it can be
    // made.
    let is_impossible = |kind| {
        matches!(
            kind,
            ErrorKind::PermissionDenied | ErrorKind::InvalidInput | ErrorKind::Unsupported
        )
    };
    match File::open(folder_of(path)).and_then(|folder| folder.sync_all()) {
        Err(error) if is_impossible(error.kind()) => Ok(()),
        outcome => outcome,
    }
}

/// Whether writing to one would change the other, through a symbolic link or a hard one.
pub(super) fn is_same_file(first: &Path, second: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        fs::metadata(path).map(|file| (file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = Path::canonicalize;

    matches!((identity(first), identity(second)), (Ok(first), Ok(second)) if first == second)
}

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Where a chain of symbolic links ends, whether or not a file is there yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_path_buf();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else {
            return Ok(path);
        };
        path = folder_of(&path).join(target);
    }
    Err(io::Error::other("its symbolic links go round in a circle"))
}

/// What is at `path` now, or why that must not be replaced.
fn writable_file(path: &Path) -> io::Result<Option<Metadata>> {
    match fs::metadata(path) {
        Ok(old) if !old.is_file() => Err(io::Error::other("it is not a regular file")),
        Ok(old) if old.permissions().readonly() => Err(io::Error::other("the file is read-only")),
        Ok(old) => Ok(Some(old)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

/// An empty file with the permissions that the user's umask gives. It is removed when it is
/// dropped.
fn create_beside(path: &Path) -> io::Result<NamedTempFile> {
    let create = |name: &Path| File::options().write(true).create_new(true).open(name);
    tempfile::Builder::new()
        .prefix(".ecophase-")
        .make_in(folder_of(path), create)
}

/// Makes `new` like the old file in all but its contents. Says whether it can now take that file's
/// place.
#[cfg(unix)]
fn take_identity(new: &File, path: &Path, old: &Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};

    let owners = |file: &Metadata| (file.uid(), file.gid());
    let has_owners = new.metadata().is_ok_and(|new| owners(&new) == owners(old))
        || fchown(new, Some(old.uid()), Some(old.gid())).is_ok();
    // After the owner, since a change of owner clears some of the permissions.
    let has_permissions = new.set_permissions(old.permissions()).is_ok();

    has_owners && has_permissions && old.nlink() == 1 && copy_attributes(path, new).is_ok()
}

#[cfg(not(unix))]
fn take_identity(new: &File, _: &Path, old: &Metadata) -> bool {
    new.set_permissions(old.permissions()).is_ok()
}

/// Access control lists are among the extended attributes.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn copy_attributes(from: &Path, to: &File) -> io::Result<()> {
    use rustix::fs::{XattrFlags, fsetxattr, getxattr, listxattr};

    /// Linux allows no more for the list of names, or for one value.
    const MOST_BYTES: usize = 1 << 16;

    let mut names = vec![0_u8; MOST_BYTES];
    let length = match listxattr(from, &mut names[..]) {
        Err(rustix::io::Errno::NOTSUP) => 0,
        outcome => outcome?,
    };

    let mut value = vec![0_u8; MOST_BYTES];
    for name in names[..length]
        .split(|byte| *byte == 0)
        .filter(|name| !name.is_empty())
    {
        let length = getxattr(from, name, &mut value[..])?;
        fsetxattr(to, name, &value[..length], XattrFlags::empty())?;
    }
    Ok(())
}

#[cfg(all(unix, not(any(target_os = "linux", target_os = "macos"))))]
fn copy_attributes(_: &Path, _: &File) -> io::Result<()> {
    Ok(())
}

/// Writes into the file itself. After a failure the old contents are put back, and if that fails
/// too, `spare`, which holds the new ones, is kept.
fn overwrite(path: &Path, bytes: &[u8], spare: Option<NamedTempFile>) -> io::Result<()> {
    let mut file = File::options().write(true).open(path)?;
    let old = fs::read(path);
    if spare.is_some() {
        sync_folder_of(path)?;
    }

    let Err(error) = fill(&mut file, bytes) else {
        return Ok(());
    };
    if old.and_then(|old| fill(&mut file, &old)).is_ok() {
        return Err(error);
    }

    let advice = match spare.and_then(|spare| spare.keep().ok()) {
        Some((_, kept)) => format!(", and its new contents are in {}", kept.display()),
        None => String::new(),
    };
    Err(io::Error::new(
        error.kind(),
        format!("{error}; the file may be damaged{advice}"),
    ))
}

/// The file is cut to length last, so that it keeps the room that it has on a full disk.
fn fill(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

    fn folder_with_file() -> (tempfile::TempDir, PathBuf) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("voles.yaml");
        fs::write(&path, "the old and longer text").unwrap();
        (folder, path)
    }

    #[test]
    fn every_hard_link_has_the_new_contents() {
        let (folder, path) = folder_with_file();
        let other = folder.path().join("other.yaml");
        fs::hard_link(&path, &other).unwrap();

        write_atomically(&path, b"new").unwrap();
        assert_eq!(fs::read(&other).unwrap(), b"new");
        assert!(is_same_file(&path, &other) && !is_same_file(&path, folder.path()));
        assert_eq!(fs::metadata(&path).unwrap().nlink(), 2);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }

    #[test]
    fn the_owner_the_group_and_the_permissions_stay() {
        let (_folder, path) = folder_with_file();
        // Only root can give a file away. For anyone else the test is of their own name and group.
        let _ = chown(&path, Some(1234), Some(5678));
        fs::set_permissions(&path, fs::Permissions::from_mode(0o660)).unwrap();
        let identity = || {
            fs::metadata(&path)
                .map(|file| (file.uid(), file.gid(), file.mode()))
                .unwrap()
        };
        let before = identity();

        write_atomically(&path, b"new").unwrap();
        assert_eq!(identity(), before);
        assert_eq!(fs::read(&path).unwrap(), b"new");
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn extended_attributes_stay_where_the_file_system_has_them() {
        use rustix::fs::{XattrFlags, getxattr, setxattr};

        let (_folder, path) = folder_with_file();
        if setxattr(&path, "user.site", b"marsh", XattrFlags::empty()).is_ok() {
            write_atomically(&path, b"new").unwrap();
            let mut value = [0_u8; 5];
            getxattr(&path, "user.site", &mut value[..]).unwrap();
            assert_eq!(&value, b"marsh");
        }
    }

    #[test]
    fn a_link_to_a_file_that_is_not_there_yet_stays_a_link() {
        let folder = tempfile::tempdir().unwrap();
        let [link, circle] = ["link", "circle"].map(|name| folder.path().join(name));
        symlink("target", &link).unwrap();
        symlink("circle", &circle).unwrap();

        write_atomically(&link, b"new").unwrap();
        assert!(link.is_symlink());
        assert_eq!(fs::read(folder.path().join("target")).unwrap(), b"new");
        assert!(write_atomically(&circle, b"new").is_err());
    }
}
