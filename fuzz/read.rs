//! What must hold for any bytes, shared by the fuzz targets and the seeded tests.

use std::io::Cursor;

use deltabend::internals::file::{AudioReader, Coded, Container, Input, Length, Stream, codec};

/// Says whether the file was accepted.
pub fn with_header(file: &[u8]) -> bool {
    as_file_and_pipe(file, |input| AudioReader::open(input).ok())
}

pub fn brr(file: &[u8]) -> bool {
    let stream = Stream::coded(Coded::new(codec("brr"), 32_000, 1), 1);
    as_file_and_pipe(file, |input| {
        AudioReader::headerless(input, Container::Brr, stream.clone()).ok()
    })
}

fn as_file_and_pipe(file: &[u8], open: impl Fn(Input) -> Option<AudioReader>) -> bool {
    let accepted = [Some(file.len() as u64), None].map(|length| {
        let reader = open(Input::new("file".into(), Cursor::new(file.to_vec()), length));
        reader.is_some_and(|reader| read_all(reader, file.len()))
    });
    accepted == [true; 2]
}

fn read_all(mut reader: AudioReader, bytes: usize) -> bool {
    let channels = reader.stream().channels;
    let mut samples = 0;
    for _ in 0..=bytes + 1 {
        match reader.read() {
            Ok(Some(batch)) => {
                assert_eq!(batch.count() % channels, 0);
                samples += batch.count();
            }
            Ok(None) => {
                // Only a misplaced ADX end marker may come before an exact length.
                let is_adx = reader.stream().codec() == Some(codec("adx"));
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
