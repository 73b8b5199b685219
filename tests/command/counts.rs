//! Counts in headers that disagree with the data, and bytes after a file's end.

use crate::support::*;

const READ_ON: &str = "more sound than its header counts";

/// What `decode` makes of `file`, which must give a warning with `words`.
#[track_caller]
fn decoded_with_warning(file: &[u8], words: &str) -> Vec<i16> {
    let folder = Folder::new();
    folder.write("a", file);
    samples(&folder.run("decode a - --to pcm").says(0, "warning").says(0, words).stdout)
}

fn encoded(target: &str) -> (Vec<u8>, Vec<i16>) {
    // This length is whole blocks in each of the codecs below.
    let folder = Folder::with_input(1, &tones(1, 8960));
    folder.run(&format!("encode in.wav a {target}")).done();
    (folder.read("a"), folder.decoded("a"))
}

#[test]
fn a_count_that_is_too_low_does_not_cut_the_sound() {
    let (little, big) =
        (u32::to_le_bytes as fn(u32) -> [u8; 4], u32::to_be_bytes as fn(u32) -> [u8; 4]);
    for (target, chunk, offset, order) in [
        ("--to wav --codec s16le", Some(b"data"), 0, little),
        ("--to wav --codec ulaw", Some(b"data"), 0, little),
        ("--to wav --codec gsm", Some(b"data"), 0, little),
        ("--to aiff --codec s16be", Some(b"COMM"), 6, big),
        ("--to aiff --codec s16be", Some(b"SSND"), 0, big),
        ("--to au --codec s16be", None, 8, big),
        ("--to adx", None, 12, big),
        ("--to dsp", None, 0, big),
        ("--to vag", None, 12, big),
        ("--to vag --channels 2", None, 12, big),
    ] {
        let (file, sound) = encoded(target);
        let at = offset + chunk.map_or(0, |id| size_at(&file, id));
        for count in [1, 1000] {
            let decoded = decoded_with_warning(&patched(&file, at, &order(count)), READ_ON);
            assert!(decoded == sound, "{target}, {count}: {}", decoded.len());
        }
    }
}

#[test]
fn an_unfinished_recording_is_read_up_to_its_tags_and_a_pipe_says_what_it_lost() {
    let sound = tones(1, 9000);
    let stale = wav(&format(1, 1, 44_100, 16), &le(&sound[..2000]));
    let file = [stale, le(&sound[2000..]), chunk(b"LIST", b"INFO")].concat();
    assert!(decoded_with_warning(&file, READ_ON) == sound);
    Folder::new().pipe("decode - - --to pcm", &file).says(0, "from byte 4044 was left out");
}

#[test]
fn what_follows_a_file_and_is_not_sound_is_never_played() {
    for target in
        ["--to wav --codec s16le", "--to au", "--to adx", "--to dsp", "--to vag", "--to voc"]
    {
        let ((file, sound), folder) = (encoded(target), Folder::new());
        for harmless in [vec![0; 5000], vec![0xFF; 99], b"Made with care. ".repeat(40), noise(1, 9)]
        {
            folder.write("a", [&file[..], &harmless].concat());
            assert!(folder.decoded("a") == sound, "{target}");
        }
        assert!(decoded_with_warning(&[&file[..], &noise(1, 5000)].concat(), "left out") == sound);
        let advice = format!("decode --offset {} reads", file.len());
        assert!(decoded_with_warning(&file.repeat(2), &advice) == sound, "{target}");
        // Inside an archive, even sound that follows is another file's.
        folder.write("archive", [b"pack", &file[..], &file[200..]].concat());
        assert!(folder.decoded("archive --offset 4") == sound, "{target}");
    }
}

#[test]
fn an_mp3_is_read_to_its_last_frame_whatever_its_tags_count() {
    let ((file, sound), folder) = (encoded("--to mp3"), Folder::new());
    let frames_at = size_at(&file, b"Info") + 4;
    for flags in ["", "--codec mp3"] {
        folder.write("a.mp3", &file);
        let whole = folder.decoded(&format!("a.mp3 {flags}"));
        for count in [0_u32, 1, 4] {
            folder.write("a.mp3", patched(&file, frames_at, &count.to_be_bytes()));
            let run = folder.run(&format!("decode a.mp3 - --to pcm {flags}"));
            let run = if count == 0 { run.done() } else { run.says(0, READ_ON) };
            // The edit breaks the tag's checksum, so the encoder's delay may stay in.
            assert!(contains(&run.stdout, &le(&whole)), "{count} {flags}");
        }
    }
    // An APE tag's size leads into the frames, where it has no header.
    let footer = [&b"APETAGEX"[..], &words(&[2000, 900, 0, 1 << 31, 0, 0])].concat();
    folder.write("a.mp3", [file, footer].concat());
    assert_eq!(folder.run("decode a.mp3 - --to pcm").stdout.len(), 2 * sound.len());
}

#[test]
fn all_that_is_written_at_the_highest_rate_or_without_samples_can_be_read() {
    let (folder, sound) = (Folder::new(), tones(2, 9000));
    folder.write("in.wav", wav(&format(1, 2, 768_000, 16), &le(&sound)));
    folder.run("decode in.wav a.flac").done();
    assert!(folder.decoded("a.flac") == sound && folder.facts("a.flac")["rate"] == 768_000);

    let folder = Folder::with_input(1, &[]);
    for name in ["a.mp2", "a.sbc", "a.mp3", "a.aea", "a.vag", "a.dsp", "a.xa", "a.aud", "a.voc"] {
        folder.run(&format!("encode in.wav {name}")).done();
        assert!(folder.decoded(name).iter().all(|sample| sample.abs() < 300), "{name}");
    }
}
