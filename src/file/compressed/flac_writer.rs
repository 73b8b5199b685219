//! Writes FLAC files with the `flac-codec` crate.

use std::fs::File;
use std::io::BufWriter;

use anyhow::{Context, Result, ensure};
use flac_codec::encode::{FlacSampleWriter, Options};
use flac_codec::metadata::{Picture, PictureType, VorbisComment};

use crate::file::pcm::{Pcm, quantise};
use crate::file::{Contents, Output, StreamInfo};

const MAX_CHANNELS: usize = 8;

pub struct FlacWriter {
    encoder: FlacSampleWriter<BufWriter<File>>,
    output: Output,
    bits: usize,
    quantised: Vec<i32>,
}

impl FlacWriter {
    pub fn new(mut output: Output, pcm: Pcm, contents: Contents) -> Result<FlacWriter> {
        let Contents { stream: &StreamInfo { rate, channels, .. }, metadata, .. } = contents;
        let name = output.name().to_owned();
        ensure!(channels <= MAX_CHANNELS, "{name}: FLAC holds at most 8 channels; WAV holds more");

        let tags =
            metadata.tags.iter().cloned().chain(metadata.tempo_tag()).chain(metadata.loop_tags());
        // A Vorbis comment's name must be printable ASCII without an equals sign.
        let plain = |name: &str| name.replace(|it| it == '=' || !(' '..='}').contains(&it), "_");
        let fields = tags.map(|tag| format!("{}={}", plain(&tag.name), tag.text)).collect();
        let mut options = Options::default().no_padding().no_seektable();
        options = options.comment(VorbisComment { vendor_string: "Deltabend".into(), fields });
        for (index, cover) in metadata.covers.iter().enumerate() {
            options = options.picture(Picture {
                picture_type: if index == 0 { PictureType::FrontCover } else { PictureType::Other },
                media_type: cover.media_type.clone(),
                description: String::new(),
                width: 0,
                height: 0,
                color_depth: 0,
                colors_used: None,
                data: cover.bytes.clone(),
            });
        }

        // STREAMINFO, at the start of the file, gets its length and checksum last.
        output.make_rewritable()?;
        let file = BufWriter::new(output.handle()?);
        let bits = 8 * pcm.bytes();
        let encoder = FlacSampleWriter::new(file, options, rate, bits as u32, channels as u8, None);
        Ok(FlacWriter { encoder: encoder.context(name)?, output, bits, quantised: Vec::new() })
    }

    pub fn write(&mut self, samples: &[f32]) -> Result<()> {
        self.quantised.clear();
        self.quantised.extend(samples.iter().map(|&sample| quantise(sample, self.bits)));
        self.encoder.write(&self.quantised).with_context(|| self.output.name().to_owned())
    }

    /// Completes the stream, and returns the output for the caller to commit.
    pub fn finish(self) -> Result<Output> {
        match self.encoder.finalize() {
            // The header written at the start is already correct for an empty file.
            Ok(()) | Err(flac_codec::Error::NoSamples) => Ok(self.output),
            Err(error) => Err(error).context(self.output.name().to_owned()),
        }
    }
}
