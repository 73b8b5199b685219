//! `sonify`.

use crate::support::*;

#[test]
fn raw_output_is_the_outside_decoders_own() {
    let folder = Folder::new();
    for (name, flags, channels, rate) in [
        ("vox-random-mono", "--rate 6000", 1, 6000),
        ("vox-random-mono", "--rate 8000 --channels 2", 2, 8000),
        ("ms-random-stereo", "--codec ms --channels 2 --block-size 128 --rate 500", 2, 500),
    ] {
        let (stream, expected) = vector(name);
        folder.write("any.exe", stream);
        folder.run(&format!("sonify any.exe --out out --raw --force {flags}")).done();
        let (spec, sound) = folder.read_wav::<i16>("out/any.exe.wav");
        assert_eq!((spec.channels, spec.sample_rate), (channels, rate));
        assert!(sound == expected, "{flags}");
    }
}

#[test]
fn samples_dealt_to_channels_are_all_kept_in_order() {
    let folder = Folder::new();
    folder.write("a", noise(1, 200_000));
    let [mono, dealt] = [1, 3].map(|channels| {
        folder
            .run(&format!("sonify a --out o --raw --force --codec sb4 --channels {channels}"))
            .done();
        folder.read_wav::<i16>("o/a.wav").1
    });
    assert!(dealt == mono[..mono.len() / 3 * 3]);
}

#[test]
fn adx_plays_through_its_end_markers() {
    let folder = Folder::new();
    folder.write("a", [0xFF; 18 * 100]);
    folder.run("sonify a --out out --codec adx").done();
    assert_eq!(folder.read_wav::<i16>("out/a.wav").1.len(), 3200);
}

#[test]
fn offset_and_length_choose_the_bytes_of_a_file_or_a_pipe() {
    let (stream, expected) = vector("vox-random-mono");
    let file = [noise(1, 4096), stream, noise(2, 99)].concat();
    let folder = Folder::new();
    folder.write("a", &file);
    let flags = "--out out --raw --offset 0x1000 --length 2k";
    folder.run(&format!("sonify a {flags}")).done();
    folder.pipe(&format!("sonify - {flags}"), &file).done();
    assert!(folder.read_wav::<i16>("out/a.wav").1 == expected);
    assert!(folder.read_wav::<i16>("out/stdin.wav").1 == expected);
    assert!(
        folder.run("sonify a --out - --raw --offset 4KiB --length 0.001953125M").stdout
            == folder.read("out/a.wav")
    );
    folder.run("sonify a --out far --offset 1T").says(0, "past the end");
}

#[test]
fn the_default_output_has_no_dc_and_a_safe_level_from_its_first_sample() {
    let folder = Folder::new();
    folder.write("a", [vec![0x77; 9000], noise(1, 40_000), vec![0; 9000], noise(2, 999)].concat());
    for codec in ["vox", "u8", "ms"] {
        folder.run(&format!("sonify a --out out --force --rate 8000 --codec {codec}")).done();
        folder.run(&format!("sonify a --out raw --force --rate 8000 --codec {codec} --raw")).done();
        let (safe, raw) =
            (folder.read_wav::<i16>("out/a.wav").1, folder.read_wav::<i16>("raw/a.wav").1);
        assert_eq!(safe.len(), raw.len());
        let mean = |part: &[i16], power| {
            part.iter().map(|&it| (f64::from(it) / 32768.0).powi(power)).sum::<f64>()
                / part.len() as f64
        };
        let loudest =
            |sound: &[i16]| sound.chunks(800).map(|it| mean(it, 2).sqrt()).fold(0.0, f64::max);
        assert!(loudest(&raw) > 0.5 && (0.08..0.126).contains(&loudest(&safe)), "{codec}");
        assert!(safe.iter().all(|sample| sample.unsigned_abs() < 23_200), "{codec}");
        assert!(mean(&safe[safe.len() * 9 / 10..], 1).abs() < 0.005, "{codec}");
    }
}

#[test]
fn a_quiet_file_keeps_its_level_and_its_timing() {
    let sound: Vec<i16> = [0, 1000, 0, -1000].repeat(5000);
    let folder = Folder::new();
    folder.write("a", le(&sound));
    folder.run("sonify a --out out --codec s16le --rate 44100").done();
    assert!(snr(&sound, &folder.read_wav::<i16>("out/a.wav").1) > 40.0);
}

#[test]
fn folders_keep_their_structure_and_sizes_filter_the_files() {
    let folder = Folder::new();
    for (name, size) in [("in/a.txt", 10), ("in/.x/y z/b", 1000), ("in/c", 5000), ("in/empty", 0)] {
        folder.write(name, noise(1, size));
    }
    folder.run("sonify in --out all").done();
    assert_eq!(folder.files("all"), [".x/y z/b.wav", "a.txt.wav", "c.wav", "empty.wav"]);
    folder.run("sonify in --out some --min-size 10 --max-size 1000").says(0, "2 skipped");
    assert_eq!(folder.files("some"), [".x/y z/b.wav", "a.txt.wav"]);
    folder.run("sonify in --out serial --jobs 1").done();
    assert!(folder.read("serial/c.wav") == folder.read("all/c.wav"));
}

#[test]
fn files_of_one_name_do_not_overwrite_each_other() {
    let folder = Folder::new();
    for name in ["a/x", "b/x", "c/x", "c/x.wav/y"] {
        folder.write(name, name);
    }
    folder.run("sonify a/x b/x a/x a c --out out --force").done();
    assert_eq!(
        folder.files("out"),
        ["a/x.wav", "c/x (2).wav", "c/x.wav/y.wav", "x (2).wav", "x.wav"]
    );
}

#[test]
fn its_own_output_is_never_read() {
    for (out, expected) in [("in/out", "out/a.wav"), ("in", "a.wav")] {
        let folder = Folder::new();
        folder.write("in/a", "bytes");
        for _ in 0..3 {
            folder.run(&format!("sonify in --out {out} --force")).done();
        }
        assert_eq!(folder.files("in"), ["a", expected]);
    }
}

#[test]
fn a_named_input_is_not_replaced_by_anothers_output() {
    let folder = Folder::new();
    folder.write("a", "bytes");
    folder.write("a.wav", "precious");
    folder.run("sonify a a.wav --out . --force").refused("a.wav", "also an input");
    assert_eq!(folder.read("a.wav"), b"precious");
}

#[test]
fn one_failure_is_reported_and_the_rest_go_on() {
    let folder = Folder::new();
    for name in ["a", "b", "c", "out/b.wav"] {
        folder.write(name, "old");
    }
    folder.run("sonify a gone b c --out out").says(1, "gone").says(1, "b.wav").says(1, "2 failed");
    assert_eq!(folder.files("out"), ["a.wav", "b.wav", "c.wav"]);
    assert_eq!(folder.read("out/b.wav"), b"old");
}

#[cfg(unix)]
#[test]
fn link_loops_devices_and_pipes_in_a_folder_are_skipped() {
    let folder = Folder::new();
    folder.write("in/deep/a", "bytes");
    folder.write("out/old.wav", "bytes");
    for (link, target) in [
        ("deep/up", ".."),
        ("self", "self"),
        ("dangling", "gone"),
        ("device", "/dev/zero"),
        ("output", "../out/old.wav"),
        ("file", "deep/a"),
    ] {
        std::os::unix::fs::symlink(target, folder.path("in").join(link)).unwrap();
    }
    assert!(
        std::process::Command::new("mkfifo")
            .arg(folder.path("in/pipe"))
            .status()
            .unwrap()
            .success()
    );
    folder.run("sonify in --out out").done();
    assert_eq!(folder.files("out"), ["deep/a.wav", "file.wav", "old.wav"]);

    folder.run("sonify in/device --out out").refused("device", "--length");
    folder.run("sonify in/device --out out --length 100").done();
    assert_eq!(folder.read_wav::<i16>("out/device.wav").1.len(), 200);
}

#[cfg(unix)]
#[test]
fn an_offset_past_4_gib_is_reached_without_reading_up_to_it() {
    use std::os::unix::fs::FileExt;
    let (stream, expected) = vector("vox-random-mono");
    let folder = Folder::new();
    std::fs::File::create(folder.path("disk")).unwrap().write_all_at(&stream, 10 << 30).unwrap();
    folder.run("sonify disk --out out --raw --offset 10G").done();
    assert!(folder.read_wav::<i16>("out/disk.wav").1 == expected);
}
