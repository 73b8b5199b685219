use deltabend::internals::bend::{DrawnTables, FileMode, StepShape};
use deltabend::internals::codec::Codec;
use deltabend::internals::engine::{Control, Settings};
use deltabend::internals::file::load_stream;
use deltabend::internals::params::{Existing, FileWindow, Library, Preset};
use proptest::prelude::*;

const VERSION_1: &str = include_str!("../fixtures/preset-v1.toml");
const VERSION_2: &str = include_str!("../fixtures/preset-v2.toml");
const VERSION_3: &str = include_str!("../fixtures/preset-v3.toml");
const PLAYED: &str = include_str!("../fixtures/preset-v3-played.toml");

pub fn read(bytes: impl AsRef<[u8]>) -> Result<Preset, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("my sound.toml");
    std::fs::write(&path, bytes).unwrap();
    Preset::read(&path).map_err(|error| error.to_string())
}

#[test]
fn a_preset_of_version_1_still_means_the_same() {
    let mut settings = Settings {
        codec: Codec::from_id("ms").unwrap(),
        decoder: Codec::from_id("ima"),
        bits: Some(3),
        rate: 8000.5,
        antialias: false,
        table: StepShape::Drawn,
        table_scale: -1.25,
        file_mode: FileMode::Xor,
        drawn: DrawnTables {
            steps: std::array::from_fn(|index| (3 + index * index * 8) as u16),
            moves: [-3, -2, -1, 0, 1, 3, 9, 16],
        },
        ..Settings::default()
    };
    settings.set(Control::SliceSync, 7.0);
    settings.set(Control::Mod1Dest, 11.0);
    let expected = Preset {
        name: "Café ♪".into(),
        category: "Fixtures".into(),
        description: "Format version 1, with every section.".into(),
        tags: Vec::new(),
        settings,
        file: Some(FileWindow {
            name: "picture.bmp".into(),
            path: None,
            offset: 5_000_000_000,
            total_size: 6_000_000_000,
            sample: None,
            bytes: [0x00, 0xff, 0x7f, 0x80, 0xde, 0xad, 0xbe, 0xef].into(),
        }),
        frozen: None,
        macro_names: Default::default(),
    };
    assert_eq!(read(VERSION_1), Ok(expected));
}

#[test]
fn a_preset_of_version_2_still_means_the_same_and_is_written_as_it_was() {
    let preset = read(VERSION_2).unwrap();
    let [first, second] = preset.settings.sequences.0;
    assert_eq!(first, std::array::from_fn(|step| 6 * step as u8));
    assert_eq!(second, std::array::from_fn(|step| if step % 3 == 0 { 100 } else { 0 }));
    assert_eq!(preset.settings.sequence(0).rate.beats(), 0.125);
    let folder = tempfile::tempdir().unwrap();
    Library::at(folder.path()).save(&preset, Existing::Keep).unwrap();
    let written = std::fs::read_to_string(folder.path().join("Played.toml")).unwrap();
    assert_eq!(written, VERSION_2.replace("version = 2", "version = 3"));
    assert_eq!(read(VERSION_2.replace("[0, 6,", "[0.0, 5.7,")), Ok(preset));
}

#[test]
fn a_preset_saved_by_notepad_loads_as_a_clean_one() {
    let clean = read(VERSION_1).unwrap();
    let windows = VERSION_1.replace("\r\n", "\n").replace('\n', "\r\n");
    let with_bom = format!("\u{feff}{windows}");
    for text in [&with_bom, &windows, &windows.replace('\n', "")] {
        assert_eq!(read(text).unwrap(), clean);
    }
    for order in [u16::to_le_bytes, u16::to_be_bytes] {
        let bytes: Vec<u8> = with_bom.encode_utf16().flat_map(order).collect();
        assert_eq!(read(bytes).unwrap(), clean);
    }
    let shouted = read(VERSION_1.to_uppercase()).unwrap();
    assert_eq!(shouted.settings, clean.settings);
    assert_eq!(shouted.file.unwrap().bytes, clean.file.unwrap().bytes);
}

#[test]
fn a_preset_in_a_legacy_code_page_loses_at_most_its_name() {
    let saved_as = |name: &[u8]| {
        let rest = b"\"\r\n[params]\r\ncodec = \"brr\"\r\nmix = 40 # ";
        read([b"name = \"", name, rest, name].concat()).unwrap()
    };
    let clean = saved_as(b"Plain");
    assert_eq!(clean.settings.mix, 40.0);
    assert_eq!(saved_as(b"Caf\xe9 \x96 \x80").name, "Caf� � �");
    // Cyrillic, then Shift JIS and Big5, whose characters may end in a backslash's byte.
    for name in [&b"\xd8\xf3\xec"[..], b"\x83\x5c\x83\x8d", b"\x83\x8d\x83\x5c", b"\xb3\x5cx"] {
        assert_eq!(saved_as(name).settings, clean.settings);
    }
    assert_eq!(read(b"name = \x93Loud\x94").unwrap().name, "Loud");
    let pasted = read(b"[params]\ncodec = \x93brr\x94\nmix\xa0= 40").unwrap();
    assert_eq!(pasted.settings, clean.settings);
    let labelled = read(b"name = 'Solo'\nDescription = \"\x83\x5c\"\n[params]\nmix = 40").unwrap();
    assert_eq!((labelled.name.as_str(), labelled.settings.mix), ("Solo", 40.0));
    // A value is never dropped in silence.
    assert!(read(b"[params]\ncodec = br\xe9r").unwrap_err().contains("line 2"));
}

#[test]
fn a_preset_pasted_from_a_web_page_loads_as_a_clean_one() {
    let clean = read("version = 1\nname = 'Loud'\n[params]\ncodec = 'brr'\nguard = false");
    let pasted = "version\u{a0}= \"1\"\nname = “Loud”\n[params]\ncodec = “brr”\nguard = False # !";
    assert_eq!(read(pasted).unwrap(), clean.unwrap());
    assert_eq!(read("name = '“Loud”'").unwrap().name, "“Loud”");
}

#[test]
fn keys_that_are_left_out_take_their_defaults() {
    let preset = read("[params]\nmix = \"50 %\"\nguard = false\nbypass = \"on\"").unwrap();
    assert_eq!(preset.settings, Settings { mix: 50.0, guard: false, ..Settings::default() });
    assert_eq!(preset.name, "my sound");
}

#[test]
fn a_broken_or_newer_preset_is_refused_with_its_file_and_cause() {
    let cases: [(&[u8], &str); 16] = [
        (b"", "empty"),
        (b"version = 4\nsomething_new = 1", "newer Deltabend"),
        (b"version = 1\n[params\n", "line 2"),
        (b"\xff\xfe\x00\xd8", "line 1"),
        (b"[parms]\nmix = 1", "'params'"),
        (b"mix = 1", "[params]"),
        (b"[params]\nrat = 8000", "'rate'"),
        (b"[params]\nmix = 101", "0 to 100"),
        (b"[params]\nmix = 1\nMix = 2", "twice"),
        (b"[drawn]\nsteps = [1, 2]", "64 numbers"),
        (b"[drawn]\nmoves = [0, 0, 0, 0, 0, 0, 0, 17]", "-16 to 16"),
        (b"[steps]\nseq1 = [1, 2]", "16 numbers"),
        (b"[steps]\nseq2 = [101]", "0 to 100"),
        (b"[steps]\nseq_1 = []", "'seq1'"),
        (b"seq1 = []", "[steps]"),
        (b"[file]\nbytes = 'xyz1'", "hexadecimal"),
    ];
    for (text, cause) in cases {
        let message = read(text).unwrap_err();
        assert!(message.contains("my sound.toml") && message.contains(cause), "{message}");
    }
    assert!(read(vec![b' '; 17 << 20]).unwrap_err().contains("too large"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_damaged_preset_loads_or_names_its_file(
        edits in prop::collection::vec((0..VERSION_1.len(), any::<u8>()), 1..4),
    ) {
        let mut bytes = VERSION_1.as_bytes().to_vec();
        edits.into_iter().for_each(|(index, byte)| bytes[index] = byte);
        if let Err(message) = read(bytes) {
            prop_assert!(message.contains("my sound.toml"));
        }
    }
}

#[test]
fn a_preset_of_version_3_still_means_the_same_and_is_written_as_it_was() {
    let preset = read(VERSION_3).unwrap();
    let frozen = preset.frozen.as_ref().unwrap();
    assert_eq!(frozen.slice.format.codec, Codec::from_id("vadpcm").unwrap());
    assert!(frozen.codebooks.is_some() && frozen.slice.ticks.last().unwrap().loudness.is_some());
    let folder = tempfile::tempdir().unwrap();
    Library::at(folder.path()).save(&preset, Existing::Keep).unwrap();
    assert_eq!(std::fs::read_to_string(folder.path().join("Drone.toml")).unwrap(), VERSION_3);
}

#[test]
fn a_preset_with_a_sample_and_a_caught_sound_is_written_as_it_was() {
    let preset = read(PLAYED).unwrap();
    let sample = preset.file.as_ref().unwrap().sample.as_ref().unwrap().spec();
    assert_eq!((sample.root, sample.looped.clone()), (59.25, Some(320..640)));
    assert_eq!(preset.frozen.as_ref().unwrap().caught.length, 128);
    let folder = tempfile::tempdir().unwrap();
    Library::at(folder.path()).save(&preset, Existing::Keep).unwrap();
    assert_eq!(std::fs::read_to_string(folder.path().join("Reed.toml")).unwrap(), PLAYED);
}

#[test]
fn a_preset_with_a_damaged_sample_or_caught_sound_is_refused_with_the_cause() {
    for (sound, flawed, cause) in [
        ("[320, 640]", "[320, 641]", "[file.sample]: its loop should lie within"),
        ("root = 59.25", "root = nan", "[file.sample]: its root should be"),
        ("root = ", "rot = ", "rot"),
        ("channels = 1", "channels = 9", "[file.sample]: "),
        ("channels = 1\nenergies", "channels = 2\nenergies", "brr holds 1 channel, not 2"),
        ("\nrate = 8000.0", "\nrate = 0.0", "[frozen.caught]: its rate should be"),
    ] {
        let message = read(PLAYED.replacen(sound, flawed, 1)).unwrap_err();
        assert!(message.contains("my sound.toml") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_preset_with_a_damaged_slice_is_refused_with_the_cause() {
    for (sound, flawed, cause) in [
        ("energies = \"", "energies = \"!", "energies is not base64"),
        ("compensations = \"", "compensations = \"AACAfwAAgH8AAIB/", "compensations holds inf"),
        ("channels = 1", "channels = 9", "one or two channels"),
        ("next = ", "nxt = ", "next"),
        ("[frozen.slice]", "[frozen]\nslise = 1\n[frozen.slice]", "slise"),
    ] {
        let message = read(VERSION_3.replacen(sound, flawed, 1)).unwrap_err();
        assert!(message.contains("my sound.toml") && message.contains(cause), "{message}");
    }
}

#[test]
fn a_sample_from_an_adx_file_of_version_4_keeps_its_arithmetic() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.adx");
    let header = b"\x80\0\0\x22\x03\x12\x04\x01\0\0\xAC\x44\0\0\0\x20\x01\xF4\x04\0";
    std::fs::write(&path, [&header[..], &[0; 12], b"(c)CRI", &[1; 18]].concat()).unwrap();
    let file = load_stream(&path).unwrap().unwrap().into_window(&path).unwrap();
    let preset = Preset { name: "Voice".into(), file: Some(file), ..Preset::default() };
    let saved = Library::at(folder.path()).save(&preset, Existing::Keep).unwrap();
    let format = saved.load().unwrap().file.unwrap().sample.unwrap().spec().format;
    assert!(format.rounds_sum && format.codec == Codec::from_id("adx-cri").unwrap());
}
