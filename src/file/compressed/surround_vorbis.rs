//! Decodes Vorbis of more than two channels with `lewton`. For such streams Symphonia 0.6 silently
//! gives different samples than libvorbis.

use anyhow::{Context, Result};
use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::packet::Packet;

const IDENT_BYTES: usize = 30;

pub(super) struct SurroundVorbis {
    ident: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    pub wav_order: Vec<usize>,
}

/// The index of the Vorbis (or Opus) channel for each channel in WAV order.
pub(super) fn wav_order(channels: usize) -> Vec<usize> {
    match channels {
        3 => vec![0, 2, 1],
        5 => vec![0, 2, 1, 3, 4],
        6 => vec![0, 2, 1, 5, 3, 4],
        7 => vec![0, 2, 1, 6, 5, 3, 4],
        8 => vec![0, 2, 1, 7, 5, 6, 3, 4],
        _ => (0..channels).collect(),
    }
}

/// WAV's mask of the speakers that Vorbis (or Opus) assigns to so many channels, or 0 for none.
pub(super) fn wav_mask(channels: usize) -> u32 {
    [0, 0x4, 0x3, 0x7, 0x33, 0x37, 0x3F, 0x70F, 0x63F].get(channels).copied().unwrap_or(0)
}

impl SurroundVorbis {
    /// `headers` holds the identification and setup headers. Returns `None` for mono and stereo.
    pub fn new(headers: &[u8]) -> Result<Option<SurroundVorbis>> {
        const DAMAGED: &str = "its Vorbis header is damaged";
        let (ident, setup) = headers.split_at_checked(IDENT_BYTES).context(DAMAGED)?;
        let ident = read_header_ident(ident).context(DAMAGED)?;
        if ident.audio_channels <= 2 {
            return Ok(None);
        }
        let block_sizes = (ident.blocksize_0, ident.blocksize_1);
        let setup = read_header_setup(setup, ident.audio_channels, block_sizes).context(DAMAGED)?;
        let wav_order = wav_order(ident.audio_channels.into());
        Ok(Some(SurroundVorbis { ident, setup, overlap: PreviousWindowRight::new(), wav_order }))
    }

    /// Replaces `samples` with the packet's interleaved frames. Returns `None` if it is damaged.
    pub fn decode(&mut self, packet: &Packet, samples: &mut Vec<f32>) -> Option<()> {
        let SurroundVorbis { ident, setup, overlap, wav_order } = self;
        let planes: Vec<Vec<f32>> =
            read_audio_packet_generic(ident, setup, &packet.data, overlap).ok()?;
        let end = planes.first()?.len().saturating_sub(packet.trim_end.get() as usize);
        samples.clear();
        for frame in (0..end).skip(packet.trim_start.get() as usize) {
            samples.extend(wav_order.iter().map(|&channel| planes[channel][frame]));
        }
        Some(())
    }
}
