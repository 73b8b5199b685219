//! Writes MIDI files.

/// An event is its ticks since the last, and its bytes.
pub type Track<'a> = &'a [(u32, &'a [u8])];

pub fn midi_file(kind: u16, division: u16, tracks: &[Track]) -> Vec<u8> {
    let chunk =
        |name: &[u8], body: &[u8]| [name, &(body.len() as u32).to_be_bytes(), body].concat();
    let header = [kind, tracks.len() as u16, division].map(u16::to_be_bytes).concat();
    let mut file = chunk(b"MThd", &header);
    for track in tracks {
        let mut body = Vec::new();
        for &(ticks, bytes) in track.iter().chain(&[(0, &[0xFF, 0x2F, 0][..])]) {
            let sevens = (0..4).rev().filter(|&place| place == 0 || ticks >> (7 * place) > 0);
            body.extend(
                sevens.map(|place| (ticks >> (7 * place) & 127) as u8 | u8::from(place > 0) << 7),
            );
            body.extend(bytes);
        }
        file.extend(chunk(b"MTrk", &body));
    }
    file
}
