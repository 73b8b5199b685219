//! The flags that describe a codec's stream, such as its block size, code width and codebook.

use std::io::Read;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};

use super::report::usage;
use crate::codec::{Codebook, CodebookTrainer, Codec, NibbleOrder};
use crate::file::{CodecParams, Container, Input, codec};

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Stream options")]
pub struct StreamOptions {
    /// Bytes in a block, over all channels
    #[arg(long, value_name = "BYTES")]
    block_size: Option<u32>,
    /// Which end of a byte comes first [default: low for dvi, high for g726]
    #[arg(long, value_name = "ORDER", value_parser = nibble_order())]
    pub nibble_order: Option<NibbleOrder>,
    /// The predictor's cutoff (adx, adx-cri) [default: 500]
    #[arg(long, value_name = "HZ")]
    cutoff: Option<u32>,
    /// The file of 16-bit big-endian predictors that encode writes and decode reads (vadpcm, dsp, ms)
    #[arg(long, value_name = "FILE")]
    pub codebook: Option<PathBuf>,
    /// Vectors in each predictor (vadpcm) [default: 2]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=8))]
    order: Option<u8>,
    /// Predictors in the codebook (vadpcm) [default: 4, or what the codebook holds]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=16))]
    predictors: Option<u8>,
    /// The width of a code
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(1..=32))]
    bits: Option<u8>,
    /// The level that the stream starts from (dmc) [default: 64]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(0..=127))]
    initial_level: Option<u8>,
}

fn nibble_order() -> impl TypedValueParser<Value = NibbleOrder> {
    PossibleValuesParser::new(["high", "low"])
        .map(|word| if word == "high" { NibbleOrder::High } else { NibbleOrder::Low })
}

impl StreamOptions {
    /// Maps `ima-wav` with `--bits` 2, 3 or 5 to the separate codec for that width.
    pub fn variant_of(&self, chosen: Codec) -> Codec {
        match self.bits {
            Some(bits @ (2 | 3 | 5)) if chosen == codec("ima-wav") => {
                codec(&format!("ima-wav{bits}"))
            }
            _ => chosen,
        }
    }

    /// Whether any option is given that a file's header overrides. Only `--nibble-order` for G.726
    /// is exempt. `stored` is the codec that the header names.
    pub fn conflicts_with_header(&self, stored: Option<Codec>) -> bool {
        let nibble_order = self.nibble_order.filter(|_| stored == Some(codec("g726")));
        *self != StreamOptions { nibble_order, ..StreamOptions::default() }
    }

    /// Applies the options to `params`, and refuses those that its codec lacks. The three codebook
    /// options are only checked here.
    pub fn apply(&self, mut params: CodecParams) -> Result<CodecParams> {
        let format = &mut params.format;
        let id = format.codec.spec().id;
        let codebook_codecs = ["vadpcm", "dsp", "ms"].as_slice();
        let codec_specific = [
            ("--cutoff", self.cutoff.is_some(), ["adx", "adx-cri"].as_slice()),
            ("--initial-level", self.initial_level.is_some(), &["dmc"]),
            ("--codebook", self.codebook.is_some(), codebook_codecs),
            ("--order", self.order.is_some(), codebook_codecs),
            ("--predictors", self.predictors.is_some(), codebook_codecs),
        ];
        for (flag, is_given, ids) in codec_specific {
            if is_given && !ids.contains(&id) {
                return Err(usage(format!("{flag} is for {}, not for {id}", ids.join(", "))));
            }
        }
        format.bits = self.bits.filter(|&bits| bits != format.codec.spec().native_bits);
        // In a transform codec, `--bits` asks for the frames of the plugin.
        format.frame = format.frame.filter(|_| self.bits.is_none());
        format.nibble_order = self.nibble_order;
        format.cutoff = self.cutoff.unwrap_or(format.cutoff);
        format.initial_level = self.initial_level.unwrap_or(format.initial_level);
        format.check().map_err(usage)?;
        if let Some(bytes) = self.block_size {
            params.set_block_bytes(bytes).map_err(usage)?;
        }
        Ok(params)
    }

    /// A trainer, if the codec has a codebook to train and a header or `--codebook` can store it.
    pub fn trainer(&self, chosen: Codec, container: Container) -> Result<Option<CodebookTrainer>> {
        let stored = container.has_header() || self.codebook.is_some();
        let default_predictors = match chosen.spec().id {
            "vadpcm" if stored => 4,
            "dsp" if stored => 8,
            _ if self.order.or(self.predictors).is_none() => return Ok(None),
            "ms" => return Err(usage("ms is always encoded with its seven standard predictors")),
            _ => return Err(usage("a bare stream cannot hold its codebook: add --codebook FILE")),
        };
        let order = self.order.unwrap_or(2);
        let predictors = self.predictors.unwrap_or(default_predictors);
        chosen.trainer(order.into(), predictors.into()).map(Some).map_err(usage)
    }

    /// Applies every option to `params`, and loads its codebook from the `--codebook` file.
    pub fn apply_to_decode(&self, params: CodecParams) -> Result<CodecParams> {
        let mut params = self.apply(params)?;
        if let Some(path) = &self.codebook {
            let input = Input::open(path)?;
            let name = input.name().to_owned();
            params.codebook = Some(self.read_codebook(input, params.format.codec).context(name)?);
        } else if self.order.or(self.predictors).is_some() {
            return Err(usage("--order and --predictors describe a codebook: add --codebook FILE"));
        }
        Ok(params)
    }

    fn read_codebook(&self, input: Input, chosen: Codec) -> Result<Codebook> {
        // The largest codebook has 16 predictors, each of 8 vectors of 8 two-byte values.
        const MAX_BYTES: usize = 2 * 16 * 8 * 8;
        let mut bytes = Vec::new();
        input.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        ensure!(bytes.len() <= MAX_BYTES, "is no codebook: they have at most {MAX_BYTES} bytes");
        let (words, odd) = bytes.as_chunks();
        ensure!(odd.is_empty(), "is no codebook: it has an odd number of bytes");
        let values: Vec<i16> = words.iter().copied().map(i16::from_be_bytes).collect();

        let predictors = self.predictors.map(usize::from);
        let implied =
            predictors.filter(|_| chosen == codec("vadpcm")).map(|it| values.len() / 8 / it);
        let order = self.order.map(usize::from).or(implied).unwrap_or(2);
        let codebook = chosen.codebook(order, &values)?;
        let found = codebook.predictors();
        let wanted = predictors.unwrap_or(found);
        ensure!(found == wanted, "holds {found} predictors of order {order}, not {wanted}");
        Ok(codebook)
    }
}

/// The default channel count of a codec's stream: 1, except for DK3, which exists only in stereo.
pub fn default_channels(chosen: Codec) -> usize {
    if chosen == codec("dk3") { 2 } else { 1 }
}
