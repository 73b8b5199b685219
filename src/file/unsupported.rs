//! Magic numbers of formats that we cannot read, so that the error message can name the format.

use super::probe::ProbeResult;

/// The byte offset of a magic number, its bytes, and the format's name.
type Signature = (usize, &'static [u8], &'static str);

const AUDIO: &[Signature] = &[
    (0, b"\x1A\x45\xDF\xA3", "Matroska or WebM"),
    (0, b"\x30\x26\xB2\x75\x8E\x66\xCF\x11", "Windows Media (ASF)"),
    (0, b"wvpk", "WavPack"),
    (0, b"MAC \x96\x0F", "Monkey's Audio"),
    (0, b"MAC \x8C\x0F", "Monkey's Audio"),
    (0, b"TTA1", "True Audio"),
    (0, b"MPCK", "Musepack"),
    (0, b"ajkg", "Shorten"),
    (0, b"#!AMR", "AMR"),
    (0, b".RMF", "RealMedia"),
    (0, b".ra\xFD", "RealAudio"),
    (0, b"FLV\x01", "Flash Video"),
    (0, b"\0\0\x01\xBA", "an MPEG program stream"),
    (0, b"ADIF", "AAC in ADIF"),
    (0, b"\x06\x0E\x2B\x34", "MXF"),
    (0, b"\x7F\xFE\x80\x01", "DTS"),
    (0, b"DSD \x1C", "DSD (DSF)"),
    (0, b"FRM8", "DSD (DSDIFF)"),
    (0, b"NIST_1A", "NIST SPHERE"),
    (0, b"\x64\xA3\x01\0", "IRCAM"),
    (0, b"\x64\xA3\x02\0", "IRCAM"),
    (0, b"\x64\xA3\x03\0", "IRCAM"),
    (0, b"2BIT", "AVR"),
    (0, b"CAT \0", "a ReCycle (REX) file"),
    (8, b"AVI ", "AVI"),
    (8, b"XWMA", "xWMA"),
    (8, b"QLCM", "QCP"),
    (8, b"CDXA", "a CD-XA file without sound near its start"),
    (8, b"8SVX", "Amiga IFF (8SVX)"),
    (8, b"16SV", "Amiga IFF (16SV)"),
    (8, b"sfbk", "a SoundFont"),
    (8, b"DLS ", "a DLS bank"),
    (0, b"XA\0\0", "Maxis XA"),
    (0, b"XAI\0", "Maxis XA"),
    (0, b"XAJ\0", "Maxis XA"),
    (0, b"SCHl", "an Electronic Arts stream (SCHl)"),
    (0, b"pGAV", "a little-endian VAG"),
    (0, b"VAG1", "Konami's VAG1"),
    (0, b"VAG2", "Konami's VAG2"),
    (0, b"pBAV", "a PlayStation VAB bank"),
    (0, b"SShd", "a PlayStation 2 stream (ADS)"),
    (0, b"RSTM", "Nintendo BRSTM"),
    (0, b"CSTM", "Nintendo BCSTM"),
    (0, b"FSTM", "Nintendo BFSTM"),
    (0, b"RWAV", "Nintendo BRWAV"),
    (0, b"CWAV", "Nintendo BCWAV"),
    (0, b"FWAV", "Nintendo BFWAV"),
    (0, b"SWAV", "Nintendo DS SWAV"),
    (0, b"STRM", "a Nintendo stream (AST or STRM)"),
    (0, b"IDSP", "Nintendo IDSP"),
    (0, b" HALPST", "HAL's HPS"),
    (0, b"HCA\0", "CRI HCA"),
    (0, b"AFS2", "a CRI AWB bank"),
    (0, b"FSB3", "an FMOD bank"),
    (0, b"FSB4", "an FMOD bank"),
    (0, b"FSB5", "an FMOD bank"),
    (0, b"WBND", "an XACT wave bank"),
    (0, b"BKHD", "a Wwise bank"),
    (0, b"GENH", "GENH"),
];

/// Files that are not recordings. This includes scores and programs for sound chips.
const NOT_AUDIO: &[Signature] = &[
    (0, b"MThd", "a MIDI file"),
    (0, b"Vgm ", "a VGM log"),
    (0, b"NESM\x1A", "an NSF program"),
    (0, b"SNES-SPC700", "an SPC snapshot"),
    (0, b"Extended Module:", "a tracker module"),
    (0, b"IMPM", "a tracker module"),
    (44, b"SCRM", "a tracker module"),
    (1080, b"M.K.", "a tracker module"),
    (0, b"\x89PNG", "a PNG picture"),
    (0, b"\xFF\xD8\xFF\xE0", "a JPEG picture"),
    (0, b"\xFF\xD8\xFF\xE1", "a JPEG picture"),
    (0, b"GIF8", "a GIF picture"),
    (8, b"WEBP", "a WebP picture"),
    (4, b"ftyp", "a HEIF picture"),
    (0, b"%PDF", "a PDF document"),
    (0, b"PK\x03\x04", "a ZIP archive"),
    (0, b"Rar!", "a RAR archive"),
    (0, b"7z\xBC\xAF", "a 7-Zip archive"),
    (0, b"\x1F\x8B\x08\0", "a gzip archive"),
    (0, b"\0\x05\x16\x07", "macOS's companion to another file"),
    (4, b"Bud1", "macOS's notes on a folder"),
    (0, b"version https://git-lfs", "a Git LFS pointer"),
];

pub(super) fn identify(head: &[u8]) -> ProbeResult {
    let find = |signatures: &[Signature]| {
        let has = |at, magic| head.get(at..).is_some_and(|rest: &[u8]| rest.starts_with(magic));
        signatures.iter().find(|&&(at, magic, _)| has(at, magic)).map(|&(.., name)| name)
    };
    match find(AUDIO).or_else(|| find_recurring_sync(head)).or_else(|| find_transport_stream(head))
    {
        Some(name) => ProbeResult::Unsupported(name),
        None => find(NOT_AUDIO).map_or(ProbeResult::Unknown, ProbeResult::NotAudio),
    }
}

/// Detects a stream with a two-byte sync word, which must recur at a plausible frame size.
fn find_recurring_sync(head: &[u8]) -> Option<&'static str> {
    let name = match head {
        [0x0B, 0x77, ..] => "Dolby AC-3",
        [0xFF, 0xF4 | 0xF5 | 0xFC | 0xFD, ..0x10, ..] => "MPEG audio layer 2 in free format",
        [0xFF, 0xF2 | 0xF3 | 0xFA | 0xFB, ..0x10, ..] => "MP3 in free format",
        _ => return None,
    };
    let recurs_every = |step: usize| {
        (1..6).all(|count| {
            // Each frame may add up to two bytes of padding.
            let near = head.get(count * step..count * (step + 2) + 2).unwrap_or_default();
            near.windows(2).any(|pair| pair == &head[..2])
        })
    };
    (48..4096).any(recurs_every).then_some(name)
}

/// Detects the sync byte of 188-byte packets. Blu-ray and AVCHD put four bytes before each.
fn find_transport_stream(head: &[u8]) -> Option<&'static str> {
    let has_packets = |prefix: usize| {
        let byte = |packet: usize, at: usize| head.get(packet * (188 + prefix) + prefix + at);
        // A run of one byte is not a stream.
        (0..8).all(|packet| byte(packet, 0) == Some(&0x47)) && byte(0, 1) != Some(&0x47)
    };
    [0, 4].into_iter().any(has_packets).then_some("an MPEG transport stream")
}
