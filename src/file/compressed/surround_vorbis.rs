//! Vorbis of more than two channels, through Lewton. Symphonia 0.6 decodes it to other samples than
//! libvorbis does, with no error.

use anyhow::{Context, Result};
use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::packet::Packet;

const IDENT_BYTES: usize = 30;

pub(super) struct SurroundVorbis {
    ident: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    order: Vec<usize>,
}

/// Vorbis's channels in WAV's order.
pub(super) fn order(channels: usize) -> Vec<usize> {
    match channels {
        3 => vec![0, 2, 1],
        5 => vec![0, 2, 1, 3, 4],
        6 => vec![0, 2, 1, 5, 3, 4],
        7 => vec![0, 2, 1, 6, 5, 3, 4],
        8 => vec![0, 2, 1, 7, 5, 6, 3, 4],
        _ => (0..channels).collect(),
    }
}

impl SurroundVorbis {
    /// `headers` is the identification header and then the setup header. `None` for mono and stereo.
    pub fn new(headers: &[u8]) -> Result<Option<SurroundVorbis>> {
        const DAMAGED: &str = "its Vorbis header is damaged";
        let (ident, setup) = headers.split_at_checked(IDENT_BYTES).context(DAMAGED)?;
        let ident = read_header_ident(ident).context(DAMAGED)?;
        if ident.audio_channels <= 2 {
            return Ok(None);
        }
        let block_sizes = (ident.blocksize_0, ident.blocksize_1);
        let setup = read_header_setup(setup, ident.audio_channels, block_sizes).context(DAMAGED)?;
        let order = order(ident.audio_channels.into());
        Ok(Some(SurroundVorbis { ident, setup, overlap: PreviousWindowRight::new(), order }))
    }

    pub fn channels(&self) -> usize {
        self.order.len()
    }

    /// Puts whole frames in `samples`, unless the packet is damaged.
    pub fn decode(&mut self, packet: &Packet, samples: &mut Vec<f32>) -> Option<()> {
        let planes: Vec<Vec<f32>> =
            read_audio_packet_generic(&self.ident, &self.setup, &packet.data, &mut self.overlap)
                .ok()?;
        let end = planes.first()?.len().saturating_sub(packet.trim_end.get() as usize);
        let frames = packet.trim_start.get() as usize..end;
        let (planes, order) = (&planes, &self.order);
        samples.clear();
        samples.extend(frames.flat_map(|frame| order.iter().map(move |&it| planes[it][frame])));
        Some(())
    }
}
