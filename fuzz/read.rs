//! Invariants of the file readers that must hold for any input. The fuzz targets and the seeded
//! mutation tests share them.

use std::io::Cursor;

use deltabend::internals::file::*;

/// Reading stops after this many samples, as a few bytes of VOC or FLAC can encode hours of
/// silence.
const MOST_SAMPLES: usize = 1 << 22;

fn input_of(file: &[u8], length: Option<u64>) -> Input {
    Input::new("file".into(), Cursor::new(file.to_vec()), length)
}

/// The name of the probed format. Targets use it for formats that have no magic number.
pub fn kind_of(file: &[u8]) -> Option<&'static str> {
    match AudioReader::probe(&mut input_of(file, None)) {
        Ok(ProbeResult::Readable(kind)) => Some(kind.name),
        _ => None,
    }
}

/// Reads a self-describing file to its end, and returns whether it was accepted.
pub fn with_header(file: &[u8]) -> bool {
    as_file_and_pipe(file, |input| AudioReader::open(input).ok())
}

/// The same, but an MP3 file goes to our own decoder.
pub fn coded(file: &[u8]) -> bool {
    as_file_and_pipe(file, |input| AudioReader::open_coded(input).ok())
}

pub fn midi(file: &[u8]) -> bool {
    Score::read(input_of(file, None)).is_ok()
}

pub fn brr(file: &[u8]) -> bool {
    let stream = StreamInfo::coded(CodecParams::new(codec("brr"), 32_000, 1), 1);
    as_file_and_pipe(file, |input| {
        AudioReader::headerless(input, Container::Brr, stream.clone()).ok()
    })
}

fn as_file_and_pipe(file: &[u8], open: impl Fn(Input) -> Option<AudioReader>) -> bool {
    let accepted = [Some(file.len() as u64), None].map(|length| {
        let reader = open(input_of(file, length));
        reader.is_some_and(|reader| read_all(reader, file.len()))
    });
    accepted == [true; 2]
}

fn read_all(mut reader: AudioReader, bytes: usize) -> bool {
    let channels = reader.stream().channels;
    write_metadata(&reader);
    let mut samples = 0;
    for _ in 0..=bytes + MOST_SAMPLES {
        match reader.read() {
            Ok(Some(_)) if samples > MOST_SAMPLES => return true,
            Ok(Some(batch)) => {
                assert_eq!(batch.count() % channels, 0);
                samples += batch.count();
            }
            Ok(None) => {
                // Only a misplaced ADX end marker may end the audio before its exact length.
                let is_adx = reader.kind() == Some("ADX");
                if let (Length::Exact(frames), false) = (reader.length(), is_adx) {
                    assert_eq!(samples as u64, frames * channels as u64);
                }
                return true;
            }
            Err(_) => return false,
        }
    }
    panic!("{bytes} bytes never end");
}

/// Checks that the metadata can be remapped to another rate and written again without a panic.
fn write_metadata(reader: &AudioReader) {
    let (stream, mut metadata) = (reader.stream(), reader.metadata().clone());
    let rates = [stream.rate, 22_050];
    for (container, is_moved) in
        [(Container::Wav, false), (Container::Aifc, false), (Container::Wav, true)]
    {
        if is_moved {
            metadata.change_rate(rates[0], rates[1]);
            metadata.remap_positions(|frame| LoopFit::rescale(frame, rates));
        }
        container.metadata_support().losses(&metadata);
        // `/dev/null` makes writing free, and only Unix has it.
        if cfg!(unix) {
            let existing = deltabend::internals::params::Existing::Keep;
            let output = Output::create("/dev/null".as_ref(), existing, &[]).unwrap();
            let _ = AudioWriter::new(
                output,
                container,
                Pcm::I16,
                Contents::new(stream, reader.length(), &metadata),
            );
        }
    }
}
