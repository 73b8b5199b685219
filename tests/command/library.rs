//! The public `deltabend::codecs`, used as another crate would, beside the command.

use deltabend::codecs::{Codec, Decoder, Encoder, Error};

use crate::support::*;

fn encode(codec: Codec, rate: u32, channels: usize, samples: &[i16], split: usize) -> Vec<u8> {
    let mut encoder = Encoder::new(codec, rate, channels).unwrap();
    let mut bytes = Vec::new();
    for chunk in samples.chunks(split) {
        encoder.encode(chunk, &mut bytes);
    }
    encoder.finish(&mut bytes).unwrap();
    bytes
}

fn decode(codec: Codec, rate: u32, channels: usize, bytes: &[u8], split: usize) -> Vec<i16> {
    let mut decoder = Decoder::new(codec, rate, channels).unwrap();
    let mut samples = Vec::new();
    for chunk in bytes.chunks(split) {
        decoder.decode(chunk, &mut samples);
    }
    decoder.finish(&mut samples);
    samples
}

#[test]
fn every_codec_gives_the_bytes_and_samples_of_the_command_however_the_input_is_split() {
    for codec in Codec::all() {
        for channels in 1..=codec.max_channels() {
            let (id, sound) = (codec.id(), tones(channels, 5001));
            let folder = Folder::with_input(channels, &sound);
            folder.run(&format!("encode in.wav a.bin --codec {id}")).done();
            let bytes = folder.read("a.bin");
            let decoded =
                folder.decoded(&format!("a.bin --codec {id} --channels {channels} --rate 44100"));
            for split in [1, 333, usize::MAX] {
                assert!(encode(codec, 44_100, channels, &sound, split) == bytes, "{id} {split}");
                assert!(decode(codec, 44_100, channels, &bytes, split) == decoded, "{id} {split}");
            }
        }
    }
}

#[test]
fn any_bytes_decode_and_any_rate_encodes() {
    for (codec, rate) in Codec::all().flat_map(|codec| [(codec, 1), (codec, u32::MAX)]) {
        let channels = codec.max_channels();
        let samples = decode(codec, rate, channels, &noise(3, 3001), 100);
        assert!(!samples.is_empty() && samples.len().is_multiple_of(channels), "{codec:?}");
        assert!(!encode(codec, rate, channels, &samples, 100).is_empty(), "{codec:?}");
    }
}

#[test]
fn errors_name_their_cause() {
    let [vox, ms] = ["VOX", "ms"].map(|id| Codec::from_id(id).unwrap());
    let message = |codec, rate, channels| {
        let error = Encoder::new(codec, rate, channels).err();
        assert_eq!(error, Decoder::new(codec, rate, channels).err());
        error.unwrap().to_string()
    };
    assert_eq!(message(vox, 8000, 2), "vox holds 1 channel, not 2");
    assert_eq!(message(ms, 8000, 0), "ms holds 1 or 2 channels, not 0");
    assert_eq!(message(vox, 0, 1), "the sample rate must be above 0 Hz");
    assert_eq!(Codec::from_id("mp9"), Err(Error::UnknownCodec("mp9".into())));
}

#[test]
fn half_a_stereo_frame_is_reported_and_the_rest_is_kept() {
    let (ms, sound) = (Codec::from_id("ms").unwrap(), tones(2, 100));
    let mut encoder = Encoder::new(ms, 44_100, 2).unwrap();
    let mut bytes = Vec::new();
    encoder.encode(&sound[..199], &mut bytes);
    assert_eq!(encoder.finish(&mut bytes), Err(Error::IncompleteFrame));
    assert_eq!(bytes, encode(ms, 44_100, 2, &sound[..198], 198));
}

#[test]
fn streams_can_move_to_another_thread() {
    let vox = Codec::from_id("vox").unwrap();
    let streams = (Encoder::new(vox, 8000, 1).unwrap(), Decoder::new(vox, 8000, 1).unwrap());
    let worker = std::thread::spawn(move || {
        let (mut encoder, mut decoder) = streams;
        let (mut bytes, mut samples) = (Vec::new(), Vec::new());
        encoder.encode(&[0; 10], &mut bytes);
        decoder.decode(&bytes, &mut samples);
        samples.len()
    });
    assert_eq!(worker.join().unwrap(), 10);
}
