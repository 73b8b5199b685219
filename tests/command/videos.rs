//! QuickTime files as Apple's older tools wrote them. FFmpeg's are in `.ci/check_containers.py`.

use crate::support::*;

fn long(values: &[u32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_be_bytes()).collect()
}

fn atom(name: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&long(&[8 + body.len() as u32])[..], name, &body].concat()
}

/// A sound description of version 0, at 44100 Hz.
pub fn sample_entry(code: &[u8; 4], channels: i16, bits: i16, children: &[u8]) -> Vec<u8> {
    atom(code, &[&[0; 16], &be(&[channels, bits, 0, 0]), &long(&[44_100 << 16]), children])
}

/// A file without `ftyp`, with pictures between the `chunks` of sound. It states the size of a
/// packet, and the packets in a chunk.
pub fn movie(entry: &[u8], chunks: &[&[u8]], [packet_bytes, packets]: [u32; 2]) -> Vec<u8> {
    let (mut data, mut offsets) = (Vec::new(), Vec::new());
    for chunk in chunks {
        data.extend(noise(1, 77));
        offsets.push(8 + data.len() as u32);
        data.extend(*chunk);
    }
    let total = packets * chunks.len() as u32;
    let tables = [
        atom(b"stsd", &[&long(&[0, 1]), entry]),
        atom(b"stts", &[&long(&[0, 1, total, 1])]),
        atom(b"stsc", &[&long(&[0, 1, 1, packets, 1])]),
        atom(b"stsz", &[&long(&[0, packet_bytes, total])]),
        atom(b"stco", &[&long(&[0, offsets.len() as u32]), &long(&offsets)]),
    ];
    let header = |name, value| atom(name, &[&long(&[0, 0, 0, value, 0]), &[0; 80]]);
    let handler = atom(b"hdlr", &[&[0; 8], b"soun"]);
    let information = atom(b"minf", &[&atom(b"stbl", &[&tables.concat()])]);
    let media = atom(b"mdia", &[&header(b"mdhd", 44_100), &handler, &information]);
    let track = atom(b"trak", &[&header(b"tkhd", 1), &media]);
    [atom(b"mdat", &[&data]), atom(b"moov", &[&header(b"mvhd", 600), &track])].concat()
}

/// The movie of `stream`, in two chunks that hold `frames` in all.
fn halved(entry: &[u8], stream: &[u8], frames: usize) -> Vec<u8> {
    let (first, second) = stream.split_at(stream.len() / 2);
    movie(entry, &[first, second], [1, frames as u32 / 2])
}

#[test]
fn linear_samples_and_our_codecs_are_gathered_from_between_the_pictures() {
    let sound = tones(2, 1280);
    let folder = Folder::with_input(2, &sound);
    let wide = |order: fn(i32) -> [u8; 4], first: usize| {
        Vec::from_iter(
            sound.iter().flat_map(|&it| order(i32::from(it) << 16)[first..][..3].to_vec()),
        )
    };
    let little = atom(b"wave", &[&atom(b"enda", &[&[0, 1]])]);
    for (entry, stream) in [
        (sample_entry(b"twos", 2, 16, &[]), be(&sound)),
        (sample_entry(b"sowt", 2, 16, &[]), le(&sound)),
        (sample_entry(b"in24", 2, 16, &[]), wide(i32::to_be_bytes, 0)),
        (sample_entry(b"in24", 2, 16, &little), wide(i32::to_le_bytes, 1)),
        (
            sample_entry(b"ipcm", 2, 16, &atom(b"pcmC", &[&[0, 0, 0, 0, 1, 24]])),
            wide(i32::to_le_bytes, 1),
        ),
    ] {
        let file = halved(&entry, &stream, 1280);
        assert!(samples(&folder.pipe("decode - - --to pcm", &file).done().stdout) == sound);
    }
    for (code, id) in [(b"ulaw", "ulaw"), (b"alaw", "alaw"), (b"ima4", "ima-qt")] {
        folder.run(&format!("encode in.wav a.bin --force --codec {id}")).done();
        folder.write("a.mov", halved(&sample_entry(code, 2, 16, &[]), &folder.read("a.bin"), 1280));
        assert!(
            folder.decoded("a.mov") == folder.decoded(&format!("a.bin --codec {id} --channels 2"))
        );
    }
}

#[test]
fn a_movie_that_cannot_be_read_whole_says_why() {
    let (folder, sound) = (Folder::new(), le(&tones(1, 1000)));
    let entry = sample_entry(b"sowt", 1, 16, &[]);
    let file = halved(&entry, &sound, 1000);
    for (file, cause) in [
        (halved(&sample_entry(b"samr", 1, 16, &[]), &sound, 1000), "AMR"),
        (patched(&file, size_at(&file, b"soun") - 4, b"vide"), "without a track of sound"),
        (file[..1500].to_vec(), "without its index"),
    ] {
        folder.write("a.mov", file);
        folder.run("decode a.mov a.wav").refused("a.mov", cause);
    }
    // The second chunk lies past the end.
    folder.write("a.mov", patched(&file, file.len() - 4, &[1]));
    assert!(folder.run("decode a.mov - --to pcm").says(0, "truncated").stdout == sound[..1000]);
}
