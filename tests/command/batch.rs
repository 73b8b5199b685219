//! Many files in one command.

use crate::support::*;

fn sound(frames: usize) -> Vec<u8> {
    wav(&format(1, 1, 32_000, 16), &le(&tones(1, frames)))
}

fn pack() -> Folder {
    let folder = Folder::new();
    folder.write("pack/a.wav", sound(1000));
    folder.write("pack/b.wav", sound(2000));
    folder.write("pack/drums/kick.v2.WAV", sound(3000));
    folder
}

#[test]
fn a_folder_is_mirrored_with_the_samples_of_single_runs() {
    let folder = pack();
    for (command, flags, extension) in [
        ("render", "--preset snes --set errors=30", "wav"),
        ("render", "--to aif --depth 16", "aif"),
        ("encode", "--codec ms", "wav"),
        ("encode", "--codec psx", "vag"),
        ("encode", "--to brr", "brr"),
        ("decode", "--to flac", "flac"),
    ] {
        let out = format!("{command}-{extension}");
        folder
            .run(&format!("{command} pack --out {out} {flags}"))
            .done()
            .says(0, "3 written, 0 skipped");
        assert_eq!(
            folder.files(&out),
            ["a", "b", "drums/kick.v2"].map(|it| format!("{it}.{extension}"))
        );
        folder.run(&format!("{command} pack/b.wav one.{extension} --force {flags}")).done();
        assert!(
            folder.read(format!("{out}/b.{extension}")) == folder.read(format!("one.{extension}"))
        );
    }
}

#[test]
fn other_files_are_skipped_and_a_failure_stops_nothing() {
    let folder = pack();
    for (name, bytes) in [
        ("a.txt", &b"Read me"[..]),
        ("cover.png", b"\x89PNG"),
        ("._a.wav", b"\0\x05\x16\x07"),
        ("a.nki", &noise(1, 999)),
    ] {
        folder.write(format!("pack/{name}"), bytes);
    }
    folder.run("render pack --out first").done().says(0, "3 written, 4 skipped");
    folder.run("encode pack --out looped --loop 1500").says(1, "a.wav: --loop 1500 is not inside");
    folder.write("pack/0.wav", "cut");
    folder.write("pack/1.wv", "wvpk");
    for jobs in [1, 4] {
        let run = folder.run(&format!("render pack gone.wav --out out{jobs} --jobs {jobs}"));
        run.says(1, "0.wav: is not")
            .says(1, "WavPack")
            .says(1, "gone.wav")
            .says(1, "3 failed, 3 written, 4 skipped");
        assert_eq!(folder.files(&format!("out{jobs}")).len(), 3);
    }
}

#[test]
fn a_last_path_that_is_a_folder_takes_the_outputs() {
    let folder = pack();
    folder.write("one/.keep", "");
    folder.run("render pack one").done();
    folder.run("render pack/a.wav pack/b.wav two/").done();
    assert_eq!(folder.files("one"), [".keep", "a.wav", "b.wav", "drums/kick.v2.wav"]);
    assert_eq!(folder.files("two"), ["a.wav", "b.wav"]);
}

#[test]
fn a_wildcard_without_out_leads_to_out_and_not_to_force() {
    let folder = pack();
    folder.run("render pack/a.wav pack/b.wav").refused("b.wav", "second input, add --out DIR");
    folder.run("render pack/a.wav pack/b.wav pack/drums/kick.v2.WAV --force").says(2, "--out DIR");
    folder.run("render pack new").refused("pack", "--out DIR");
    assert_eq!(folder.read("pack/b.wav"), sound(2000));
}

#[test]
fn a_last_path_that_was_taken_for_the_output_folder_is_named_and_force_is_not() {
    let folder = pack();
    folder.write("pack/drums/a.wav", sound(50));
    for command in ["render", "decode", "encode --codec ms --to wav"] {
        let run = folder.run(&format!("{command} pack/a.wav pack/drums"));
        let run = run.says(1, "pack/drums, was taken for the output folder").says(1, "--out DIR");
        assert!(!run.stderr.contains("--force"), "{}", run.stderr);
    }
    assert_eq!(folder.read("pack/drums/a.wav"), sound(50));
    folder.run("render pack/a.wav --out pack/drums").says(1, "--force");
}

#[cfg(windows)]
#[test]
fn wildcards_are_expanded_and_brackets_are_not() {
    let folder = pack();
    folder.write("pack/[x] c.wav", sound(10));
    folder.write("pack/[x].wav", sound(10));
    folder.run(r"render pack\*.WAV --out out").done();
    assert_eq!(folder.files("out"), ["[x] c.wav", "[x].wav", "a.wav", "b.wav"]);
    folder.run(r"sonify pack\[x]*.wav --out noise").done().says(0, "2 written");
    folder.run(r"render pack\?.wav --force").says(2, "--out DIR");
    assert_eq!(folder.read("pack/b.wav"), sound(2000));
}

#[test]
fn no_input_is_replaced_by_its_own_output_or_another() {
    let folder = pack();
    folder.run("decode pack/a.wav pack/a.flac").done();
    folder.run("render pack --out pack --force").says(1, "a.wav: is also an input");
    folder
        .run("render pack/a.flac --sidechain pack/a.wav --set side_mode=xor --out pack --force")
        .says(1, "also an input");
    #[cfg(unix)]
    {
        folder.write("out/.keep", "");
        std::os::unix::fs::symlink("../pack/b.wav", folder.path("out/a.wav")).unwrap();
        folder.run("render pack --out out --force").says(1, "out/a.wav: is also an input");
    }
    assert!(folder.read("pack/a.wav") == sound(1000) && folder.read("pack/b.wav") == sound(2000));

    // An output folder inside the input is not read on the next run.
    for _ in 0..2 {
        folder.run("encode pack/drums --out pack/drums/small --force").done().says(0, "1 written");
    }
}

#[test]
fn names_that_differ_only_in_case_or_extension_get_numbers() {
    let folder = Folder::new();
    for (name, frames) in [("x/Éa.aif", 1), ("y/éA.wav", 2), ("z/ÉA.wav", 3), ("z/éa (2).wav", 4)]
    {
        folder.write(name, sound(frames));
    }
    let mut line = folder.command("decode x/Éa.aif y/éA.wav z/ÉA.wav --out out");
    Run::from(line.arg("z/éa (2).wav").output().unwrap()).done().says(0, "4 written");
    for (name, frames) in [("éA", 2), ("éa (2)", 4), ("ÉA (3)", 3), ("Éa (4)", 1)] {
        assert_eq!(folder.read_wav::<i16>(&format!("out/{name}.wav")).1.len(), frames);
    }
    folder.run("sonify y/éA.wav z/ÉA.wav --out noise --force").done().says(0, "2 written");
    assert_eq!(folder.files("noise"), ["ÉA.wav (2).wav", "éA.wav.wav"]);
}

#[test]
fn what_is_the_same_for_every_file_is_said_once() {
    let run = pack().run("render pack --out out --set echo=50").done();
    assert_eq!(run.stderr.matches("--tail").count(), 1, "{}", run.stderr);
}

#[test]
fn a_batch_repeated_into_its_own_folder_replaces_its_outputs() {
    for (flags, outputs) in [
        ("--to vag", &["k (2).vag", "k.vag"][..]),
        ("--to dsp --channels 2", &["k (2)_L.dsp", "k (2)_R.dsp", "k_L.dsp", "k_R.dsp"]),
    ] {
        let folder = Folder::new();
        folder.write("kit/k.aif", sound(500));
        folder.write("kit/k.wav", sound(1000));
        let line = format!("encode kit --out kit {flags}");
        folder.run(&line).done();
        let (files, before) = (folder.files("kit"), folder.read(format!("kit/{}", outputs[0])));
        assert_eq!(files.len(), 2 + outputs.len());
        folder.write("kit/k.wav", sound(2000));
        folder.run(&line).says(1, "--force");
        folder.run(&format!("{line} --force")).done().says(0, "2 written");
        assert_eq!(folder.files("kit"), files);
        assert!(folder.read(format!("kit/{}", outputs[0])).len() > before.len());
    }
}

#[test]
fn many_files_of_one_name_are_numbered_in_turn() {
    let folder = Folder::new();
    let inputs = Vec::from_iter((1..=300).map(|frames| format!("{frames}/k.wav")));
    inputs.iter().zip(1..).for_each(|(name, frames)| folder.write(name, sound(frames)));
    folder.run(&format!("decode {} --out out", inputs.join(" "))).done();
    for frames in [2, 150, 300] {
        assert_eq!(folder.read_wav::<i16>(&format!("out/k ({frames}).wav")).1.len(), frames);
    }
}

#[test]
fn a_lossless_file_that_is_older_than_its_namesake_is_taken_for_the_original() {
    let folder = Folder::new();
    folder.write("kit/k.aif", sound(500));
    for _ in 0..2 {
        folder.run("render kit --out kit --force").done().says(0, "1 written");
    }
    let output = std::fs::File::options().write(true).open(folder.path("kit/k.wav")).unwrap();
    output.set_modified(std::time::UNIX_EPOCH + std::time::Duration::from_secs(1 << 30)).unwrap();
    folder.run("render kit --out kit --force").says(1, "k.wav: is also an input");
    assert_eq!(folder.files("kit"), ["k.aif", "k.wav"]);
}
