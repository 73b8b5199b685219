//! The four-character codes by which Apple's AIFC, CAF and QuickTime files name a sample format.

use anyhow::{Context, Result};

use super::{aiff, wav};
use crate::codec::NibbleOrder;
use crate::file::fields::{u16s_le, u32s_le};
use crate::file::payload_format::PayloadFormat;
use crate::file::{CodecParams, Endian, Pcm, StreamInfo, codec};

/// A flag of `lpcm`.
const IS_FLOAT: u32 = 1;

/// A container's description of its sound.
#[derive(Clone, Copy)]
pub struct SoundDescription {
    pub code: [u8; 4],
    pub rate: u32,
    pub channels: usize,
    /// The size of a linear sample, or of a G.726 code.
    pub bits: u16,
    /// The byte order of linear samples, if `code` does not imply one.
    pub endian: Endian,
    /// The flags of `lpcm`.
    pub flags: u32,
    /// The size of a packet over all channels, or 0 if it is unknown or varies.
    pub packet_bytes: u32,
}

impl SoundDescription {
    pub fn new(code: [u8; 4], rate: u32, channels: usize, bits: u16) -> SoundDescription {
        let endian = Endian::Big;
        SoundDescription { code, rate, channels, bits, endian, flags: 0, packet_bytes: 0 }
    }

    /// The format of a payload that can be read without a table of packets. `wave_format` is the
    /// WAV `fmt ` chunk that QuickTime stores for a codec of Windows.
    pub fn payload_format(&self, wave_format: Option<&[u8]>) -> Result<PayloadFormat> {
        match &self.code {
            b".mp1" | b".mp2" | b".mp3" | b"mp3 " => Ok(PayloadFormat::Mpeg),
            // The last two bytes are a WAV format tag.
            &[b'm', b's', high, low] if high < 0xFF || wave_format.is_some() => {
                let bits = if (2..=8).contains(&self.bits) { self.bits } else { 4 };
                let mut fields = u16s_le(&[u16::from_be_bytes([high, low]), self.channels as u16]);
                fields.extend(u32s_le(&[self.rate, 0]));
                fields.extend(u16s_le(&[self.packet_bytes as u16, bits]));
                wav::read_format(wave_format.unwrap_or(&fields), Endian::Little)
            }
            _ => self.stream().map(PayloadFormat::Plain),
        }
    }

    /// The stream, if it is PCM or one of our codecs in blocks of the usual size.
    pub fn stream(&self) -> Result<StreamInfo> {
        let &SoundDescription { code, rate, channels, bits, endian, flags, .. } = self;
        let sized =
            |pcm: Option<Pcm>| pcm.with_context(|| format!("claims samples of {bits} bits"));
        let signed = || sized(Pcm::signed(bits.div_ceil(8).into()));
        let float = || sized(Pcm::float((bits / 8).into()));
        let coded = |id| StreamInfo::for_codec(id, rate, channels);
        let (pcm, endian) = match &code.map(|letter| letter.to_ascii_lowercase()) {
            b"lpcm" if flags & IS_FLOAT != 0 => (float()?, endian),
            b"none" | b"twos" | b"lpcm" | b"ipcm" => (signed()?, endian),
            b"fpcm" => (float()?, endian),
            b"sowt" => (signed()?, Endian::Little),
            b"raw " => (Pcm::U8, endian),
            b"in24" => (Pcm::I24, endian),
            b"42ni" | b"42n1" => (Pcm::I24, Endian::Little),
            b"in32" => (Pcm::I32, endian),
            b"23ni" => (Pcm::I32, Endian::Little),
            b"fl32" => (Pcm::F32, endian),
            b"fl64" => (Pcm::F64, endian),
            b"gsm " | b"agsm" => return coded("gsm"),
            b"adp4" => return coded("westwood"),
            b"sdx2" => return coded("sdx2"),
            b"g722" => return coded("g722"),
            b"g726" => return self.g726(),
            _ => match aiff::CODECS.iter().find(|row| row.1.eq_ignore_ascii_case(&code)) {
                Some(row) => return coded(row.0),
                None => return Err(unsupported(code)),
            },
        };
        StreamInfo::check_limits(rate, channels)?;
        Ok(StreamInfo::pcm(rate, channels, pcm, endian))
    }

    /// FFmpeg takes these codes to have five bits, packed from the low end.
    fn g726(&self) -> Result<StreamInfo> {
        let mut params = CodecParams::checked(codec("g726"), self.rate, self.channels)?;
        params.format.bits = Some(if (2..5).contains(&self.bits) { self.bits as u8 } else { 5 });
        params.format.nibble_order = Some(NibbleOrder::Low);
        Ok(StreamInfo::coded(params, self.channels))
    }
}

fn unsupported(code: [u8; 4]) -> anyhow::Error {
    let name = match &code {
        b"MAC3" | b"MAC6" => "Apple's MACE",
        b"QDMC" | b"QDM2" => "QDesign",
        b"Qclp" | b"sqcp" => "Qualcomm's PureVoice",
        b"DWVW" => "Yamaha's DWVW",
        b"aach" | b"aacp" => "HE-AAC",
        b"ac-3" | b"ec-3" | b"sac3" => "Dolby AC-3",
        b"ac-4" => "Dolby AC-4",
        b"mha1" | b"mhm1" => "MPEG-H",
        b"iamf" => "IAMF",
        b"mlpa" => "Dolby TrueHD",
        [b'd', b't', b's', _] => "DTS",
        b"samr" | b"sawb" => "AMR",
        b"ilbc" => "iLBC",
        b"drms" | b"enca" | b"aavd" => "encrypted sound",
        _ => "the codec",
    };
    anyhow::anyhow!("holds {name} `{}`, which is not supported", code.escape_ascii())
}
