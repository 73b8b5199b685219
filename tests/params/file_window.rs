use std::io::{Seek, SeekFrom, Write};
use std::path::Path;

use deltabend::internals::params::FileWindow;

#[test]
fn a_window_is_one_mebibyte_from_its_offset() {
    let bytes: Vec<u8> = (0..3_000_000_u32).map(|index| (index % 251) as u8).collect();
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&bytes).unwrap();
    let window = FileWindow::read(file.path(), 1000).unwrap();
    assert!(*window.bytes == bytes[1000..][..1 << 20]);
    assert_eq!((window.offset, window.total_size), (1000, 3_000_000));
    assert!(*FileWindow::read(file.path(), 2_999_990).unwrap().bytes == bytes[2_999_990..]);
}

/// Elsewhere the file would not be sparse.
#[cfg(unix)]
#[test]
fn the_end_of_a_ten_gigabyte_file_can_be_read() {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.seek(SeekFrom::Start(10_000_000_000)).unwrap();
    file.write_all(b"the end").unwrap();
    assert_eq!(&*FileWindow::read(file.path(), 10_000_000_000).unwrap().bytes, b"the end");
}

#[test]
fn what_cannot_be_played_is_named_with_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    let (empty, short) = (folder.path().join("empty"), folder.path().join("short"));
    std::fs::write(&empty, "").unwrap();
    std::fs::write(&short, "abc").unwrap();
    let refuses = |path: &Path, offset, cause: &str| {
        let message = FileWindow::read(path, offset).unwrap_err().to_string();
        assert!(message.contains(cause) && message.contains(path.to_str().unwrap()), "{message}");
    };
    refuses(&empty, 0, "is empty");
    refuses(&short, 3, "past the end");
    refuses(&short, u64::MAX, "past the end");
    refuses(folder.path(), 0, "a folder");
    refuses(&folder.path().join("gone"), 0, "no such file");
    #[cfg(unix)]
    {
        let pipe = folder.path().join("pipe");
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
        refuses(&pipe, 0, "a pipe");
    }
}
