//! Chooses the container, the codec, the rate and the channels of `encode`'s output.

use anyhow::Result;
use clap::ValueEnum;

use super::{Encode, file_rate};
use crate::cli::files::ResolvedFiles;
use crate::cli::report::{Report, usage};
use crate::cli::stream_options::default_channels;
use crate::codec::{Codec, Format, NibbleOrder};
use crate::file::{AudioReader, CodecParams, Container, Conversion, LoopGrid, XA_RATES, codec};

/// The kind of file that the flags ask for.
#[derive(Clone, Copy)]
pub struct EncodeTarget<'a> {
    pub flags: &'a Encode,
    pub container: Container,
    pub codec: Codec,
}

impl<'a> EncodeTarget<'a> {
    /// Chooses the container and the codec from the flags and OUT's extension, each defaulting from
    /// the other.
    pub fn choose(flags: &'a Encode, files: &ResolvedFiles) -> Result<Self> {
        let requested = flags.codec.map(|codec| flags.options.variant_of(codec));
        let mut kinds = Container::value_variants().to_vec();
        kinds.retain(|kind| !kind.codecs().is_empty());
        let container = match (files.container(&kinds)?, requested) {
            (Some(container), _) => container,
            (None, None) => Container::Wav,
            (None, Some(requested)) if !files.is_batch => Container::default_for_pipe(requested),
            (None, Some(requested)) if Container::Wav.codecs().contains(&requested) => {
                Container::Wav
            }
            (None, Some(requested)) => Container::default_for(requested),
        };
        let extension = container.extension();
        let supported = container.codecs();
        let chosen = match requested {
            Some(requested) => requested,
            None if container == Container::Bin => {
                return Err(usage("a bare stream needs --codec"));
            }
            None => flags.options.variant_of(supported[0]),
        };
        if !supported.contains(&chosen) {
            let ids = Vec::from_iter(supported.iter().map(|codec| codec.spec().id)).join(", ");
            let usual = Container::default_for(chosen).extension();
            let id = chosen.spec().id;
            return Err(usage(format!("{extension} holds {ids}; for {id} use {usual}")));
        }
        Ok(EncodeTarget { flags, container, codec: chosen })
    }

    /// Chooses the output's rate and channel count, within what the codec and container allow.
    pub fn conversion(self, reader: &AudioReader, report: &Report) -> Result<Conversion> {
        let EncodeTarget { flags, container, codec: chosen } = self;
        let name = reader.name();
        let id = chosen.spec().id;
        let in_channels = reader.stream().channels;
        let min_channels = if container.has_header() { default_channels(chosen) } else { 1 };
        let max_channels = if container.is_mono() { 1 } else { CodecParams::max_channels(chosen) };
        let channels = flags.channels.unwrap_or(in_channels.clamp(min_channels, max_channels));
        if channels < min_channels {
            return Err(usage(format!("{id} in {} is always stereo", container.extension())));
        }
        if channels > 2 && container == Container::Dsp {
            return Err(usage(".dsp is mono, or with --channels 2 a pair of files"));
        }
        if in_channels != channels && in_channels != 1 && channels != 1 {
            return Err(usage(format!(
                "{name}: its {in_channels} channels cannot become {channels} of {id}; --channels 1 mixes them"
            )));
        }
        if flags.channels.is_none() && channels < in_channels {
            let mono = if container.is_mono() { container.extension() } else { id.into() };
            let has_stereo =
                in_channels == 2 && matches!(container, Container::Vag | Container::Dsp);
            let advice = if has_stereo { "; --channels 2 keeps them" } else { "" };
            report.note(format!(
                "{name}: {mono} is mono, so its {in_channels} channels are mixed{advice}"
            ));
        }
        let mut rate = flags.rate.unwrap_or(reader.stream().rate);
        if container == Container::Xa && flags.rate.is_none() && !XA_RATES.contains(&rate) {
            let [full, half] = XA_RATES;
            rate = if rate > half { full } else { half };
            report.note(format!(
                "{name}: .xa has only {full} and {half} Hz, so its rate is converted"
            ));
        }
        if let Some(rates) =
            chosen.spec().file_rates().filter(|_| flags.rate.is_none() && self.states_rate())
        {
            let format = Format { sample_rate: rate, ..Format::new(chosen, channels) };
            rate = file_rate::nearest_rate(format, rates, flags.bitrate)?;
            if rate != format.sample_rate {
                let kbits =
                    flags.bitrate.map_or(String::new(), |kbits| format!(" at {kbits} kbit/s"));
                report.note(format!(
                    "{name}: {id}{kbits} has no rate of {} Hz, so it is converted",
                    format.sample_rate
                ));
            }
        }
        Ok(Conversion { rate, channels })
    }

    /// Whether a transform codec's frames must state the true rate. A bare stream may have any.
    fn states_rate(self) -> bool {
        self.container.has_header() || self.flags.bitrate.is_some()
    }

    /// Builds the codec's parameters from the flags, and checks that the container can hold them.
    /// `kbits` is a lossy codec's bit rate, or `None` for its usual one.
    pub fn codec_params(self, conversion: Conversion, kbits: Option<u32>) -> Result<CodecParams> {
        let EncodeTarget { flags, container, codec: chosen } = self;
        let channels = self.file_channels(conversion);
        let params = CodecParams::checked(chosen, conversion.rate, channels).map_err(usage)?;
        let mut params = flags.options.apply(params)?;
        let format = &mut params.format;
        if kbits.is_some() || (chosen.spec().file_rates().is_some() && self.states_rate()) {
            *format = format.for_file(kbits).map_err(usage)?;
        }
        let extension = container.extension();
        if chosen == codec("g726") {
            if let Some(order) = container.g726_order()
                && *format.nibble_order.get_or_insert(order) != order
            {
                let other = if order == NibbleOrder::High { ".au" } else { ".wav" };
                return Err(usage(format!(
                    "{extension} has the other --nibble-order; {other} has this one, and .g726 either"
                )));
            }
        } else if !matches!(container, Container::Bin | Container::Raw)
            && (format.bits.is_some() || format.nibble_order.is_some())
        {
            let id = chosen.spec().id;
            let exception = if chosen == codec("ima-wav") { " outside 2 to 5" } else { "" };
            return Err(usage(format!(
                "{extension} cannot hold {id} with --nibble-order or --bits{exception}; .bin can"
            )));
        }
        Ok(params)
    }

    /// Whether each side of a stereo sound gets a mono file, as GameCube games have it.
    pub fn is_pair(self) -> bool {
        self.container == Container::Dsp && self.flags.channels == Some(2)
    }

    /// What is added to the name of each file. Players find the other side of a pair by these.
    pub fn suffixes(self) -> &'static [&'static str] {
        if self.is_pair() { &["_L", "_R"] } else { &[""] }
    }

    pub fn file_channels(self, conversion: Conversion) -> usize {
        conversion.channels / self.suffixes().len()
    }

    pub fn loop_grid(self) -> LoopGrid {
        let prefers_exact = self.flags.loops.unrolls();
        LoopGrid { prefers_exact, ..self.container.loop_grid(self.codec) }
    }
}
