//! Nothing is lost and nothing is left half done.

use std::fs;

use deltabend::internals::file::{
    AudioReader, AudioWriter, Container, Contents, Input, Length, Output, Pcm,
};
use deltabend::internals::params::Existing;

use crate::support::*;

const COMMANDS: [&str; 3] = ["render", "encode", "decode"];

#[test]
fn an_existing_file_is_replaced_only_with_force() {
    let folder = Folder::with_input(1, &tones(1, 100));
    for command in COMMANDS {
        folder.write("out.wav", "old");
        folder.run(&format!("{command} in.wav out.wav")).refused("out.wav", "--force");
        assert_eq!(folder.read("out.wav"), b"old");
        folder.run(&format!("{command} in.wav out.wav --force")).done();
        assert_eq!(folder.decoded("out.wav").len(), 100);
    }
    assert_eq!(folder.files(""), ["in.wav", "out.wav"]);
}

#[test]
fn an_input_is_never_the_output_under_any_name() {
    let folder = Folder::with_input(1, &tones(1, 100));
    let original = folder.read("in.wav");
    fs::hard_link(folder.path("in.wav"), folder.path("twin.wav")).unwrap();
    for command in COMMANDS {
        for name in ["in.wav", "./in.wav", "twin.wav"] {
            folder.run(&format!("{command} in.wav {name} --force")).refused(name, "also an input");
        }
    }
    let mut redirected = folder.command("render - in.wav --force");
    redirected.stdin(fs::File::open(folder.path("in.wav")).unwrap());
    Run::from(redirected.output().unwrap()).refused("in.wav", "also an input");

    folder.write("other.wav", &original);
    let bend = "render other.wav in.wav --force --bend-file in.wav --set file_mode=xor";
    folder.run(bend).refused("in.wav", "also an input");
    let codebook = "encode in.wav a.bin --force --codec vadpcm --codebook in.wav";
    folder.run(codebook).refused("in.wav", "also an input");
    assert_eq!(folder.read("in.wav"), original);
}

#[test]
fn a_missing_folder_is_named() {
    let folder = Folder::with_input(1, &[]);
    folder.run("render in.wav gone/out.wav").refused("gone/out.wav", "folder does not exist");
}

#[test]
fn a_closed_pipe_ends_the_command_without_a_word() {
    let folder = Folder::with_input(1, &tones(1, 1_000_000));
    let mut child = folder.command("decode in.wav -").spawn().unwrap();
    drop(child.stdout.take());
    let run = Run::from(child.wait_with_output().unwrap());
    assert_eq!((run.status, run.stderr.as_str()), (Some(1), ""));
}

#[test]
fn a_pipe_gets_no_progress_and_quiet_silences_the_report() {
    let folder = Folder::with_input(1, &tones(1, 1_000_000));
    assert_eq!(folder.run("decode in.wav a.wav").done().stderr, "");
    assert_eq!(folder.run("encode in.wav b.wav --quiet").done().stderr, "");
}

#[test]
fn output_past_4_gib_becomes_rf64_or_is_refused_before_the_work() {
    let folder = Folder::with_input(2, &[]);
    let like = AudioReader::open(Input::open(&folder.path("in.wav")).unwrap()).unwrap();
    let output = Output::create(&folder.path("a.aiff"), Existing::Keep, &[]).unwrap();
    let long = Length::Exact(1 << 30);
    let contents = Contents::new(like.stream(), long, like.metadata());
    let refusal = AudioWriter::new(output, Container::Aifc, Pcm::I16, contents);
    assert!(format!("{:#}", refusal.err().unwrap()).contains("4 GiB"));
    assert_eq!(folder.files(""), ["in.wav"]);

    // Only the header is read, and the input is a hole that takes no space.
    #[cfg(unix)]
    {
        use std::io::Read;
        fs::File::create(folder.path("long.pcm")).unwrap().set_len(5 << 30).unwrap();
        let mut child = folder.command("decode long.pcm -").spawn().unwrap();
        let mut header = [0; 80];
        child.stdout.take().unwrap().read_exact(&mut header).unwrap();
        child.wait().unwrap();
        assert_eq!(&header[..20], b"RF64\xFF\xFF\xFF\xFFWAVEds64\x1C\0\0\0");
        let sizes = [(5_u64 << 30) + 72, 5 << 30, 5 << 29].map(u64::to_le_bytes);
        assert_eq!(&header[20..44], sizes.as_flattened());
        assert_eq!(&header[72..], b"data\xFF\xFF\xFF\xFF");
    }
}

#[cfg(unix)]
mod unix {
    use std::io::Write;
    use std::os::unix::fs::{PermissionsExt, symlink};
    use std::process::{Command, Stdio};

    use super::*;

    #[test]
    fn an_interrupt_leaves_no_half_file_and_keeps_the_old_one() {
        for signal in [libc::SIGINT, libc::SIGTERM] {
            let folder = Folder::new();
            folder.write("out.wav", "old");
            let mut command = folder.command("decode - out.wav --codec vox --force");
            let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
            // More than a pipe holds, so the work has begun when this returns.
            let mut stdin = child.stdin.take().unwrap();
            stdin.write_all(&noise(1, 2 << 20)).unwrap();
            assert_eq!(folder.files("").len(), 2);

            // SAFETY: `kill` takes two numbers, and the child has not been waited for.
            assert_eq!(unsafe { libc::kill(child.id() as i32, signal) }, 0);
            assert_eq!(child.wait().unwrap().code(), Some(130));
            assert_eq!(folder.files(""), ["out.wav"]);
            assert_eq!(folder.read("out.wav"), b"old");
        }
    }

    #[test]
    fn a_failed_write_leaves_no_half_file_and_keeps_the_old_one() {
        let folder = Folder::with_input(1, &tones(1, 1_000_000));
        folder.write("out.wav", "old");
        let script = "ulimit -f 100; exec \"$0\" decode in.wav out.wav --force";
        let mut shell = Command::new("sh");
        shell.args(["-c", script, env!("CARGO_BIN_EXE_deltabend")]).current_dir(folder.path(""));
        Run::from(shell.output().unwrap()).refused("out.wav", "too large");
        assert_eq!(folder.files(""), ["in.wav", "out.wav"]);
        assert_eq!(folder.read("out.wav"), b"old");
    }

    #[test]
    fn a_link_and_its_targets_permissions_survive_a_replacement() {
        let folder = Folder::with_input(1, &tones(1, 100));
        folder.write("real.wav", "old");
        fs::set_permissions(folder.path("real.wav"), fs::Permissions::from_mode(0o640)).unwrap();
        symlink("real.wav", folder.path("link.wav")).unwrap();
        folder.run("decode in.wav link.wav --force").done();
        assert!(folder.path("link.wav").is_symlink());
        assert_eq!(folder.read("real.wav"), folder.read("in.wav"));

        folder.run("decode in.wav new.wav").done();
        let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
        assert_eq!([mode("real.wav"), mode("new.wav")], [0o640, mode("in.wav")]);
    }

    #[test]
    fn a_named_pipe_is_written_to_and_not_replaced() {
        let folder = Folder::with_input(1, &tones(1, 100));
        assert!(Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
        let mut child = folder.command("decode in.wav pipe").spawn().unwrap();
        assert_eq!(folder.read("pipe"), folder.read("in.wav"));
        assert!(child.wait().unwrap().success());
        assert!(!folder.path("pipe").is_file());
    }
}
