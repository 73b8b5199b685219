//! Writes FLAC, through `flac-codec`.

use std::fs::File;
use std::io::BufWriter;

use anyhow::{Context, Result, ensure};
use flac_codec::encode::{FlacSampleWriter, Options};
use flac_codec::metadata::{Picture, PictureType, VorbisComment};

use crate::file::envelope::Contents;
use crate::file::output::Output;
use crate::file::pcm::{Pcm, Samples, quantise};

const MAX_CHANNELS: usize = 8;

pub struct FlacWriter {
    encoder: FlacSampleWriter<BufWriter<File>>,
    output: Output,
    bits: usize,
    floats: Vec<f32>,
    words: Vec<i32>,
}

impl FlacWriter {
    pub fn new(mut output: Output, pcm: Pcm, contents: Contents) -> Result<FlacWriter> {
        let Contents { stream, metadata, .. } = contents;
        let (name, bits) = (output.name().to_owned(), 8 * pcm.bytes());
        ensure!(
            stream.channels <= MAX_CHANNELS,
            "{name}: FLAC holds at most 8 channels; WAV holds more"
        );

        let tags =
            metadata.tags.iter().cloned().chain(metadata.tempo_tag()).chain(metadata.loop_tags());
        // A name is plain ASCII without an equals sign.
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

        // The length and the checksum are at the start of the file.
        output.make_rewritable()?;
        let (file, channels) = (BufWriter::new(output.handle()?), stream.channels as u8);
        let encoder =
            FlacSampleWriter::new(file, options, stream.rate, bits as u32, channels, None);
        Ok(FlacWriter {
            encoder: encoder.context(name)?,
            output,
            bits,
            floats: Vec::new(),
            words: Vec::new(),
        })
    }

    pub fn write(&mut self, samples: Samples) -> Result<()> {
        self.words.clear();
        self.words
            .extend(samples.floats(&mut self.floats).iter().map(|&it| quantise(it, self.bits)));
        self.encoder.write(&self.words).with_context(|| self.output.name().to_owned())
    }

    /// The output has yet to be committed.
    pub fn finish(self) -> Result<Output> {
        match self.encoder.finalize() {
            // The header that went out first is right for a file without sound.
            Ok(()) | Err(flac_codec::Error::NoSamples) => Ok(self.output),
            Err(error) => Err(error).context(self.output.name().to_owned()),
        }
    }
}
