//! The one list of codecs. A row's position is its slot, which saved songs depend on: add rows at
//! the end, and never move or remove one.

use super::formats::*;
use super::{Bend, CodecSpec, Family};

macro_rules! registry {
    ($($id:literal, $name:literal, $family:ident, $rate:literal Hz, $bits:literal of $widths:expr,
        $scheme:expr, [$($bend:ident)*], $history:literal;)*) => {
        pub(super) static REGISTRY: &[CodecSpec] = &[$(CodecSpec {
            id: $id,
            name: $name,
            family: Family::$family,
            rate: $rate,
            history: $history,
            native_bits: $bits,
            bits: $widths,
            bends: &[$(Bend::$bend),*],
            scheme: &$scheme,
        }),*];
    };
}

registry! {
    "vox", "Dialogic VOX", Telephone, 8000 Hz, 4 of 1..=8, ima_framings::VOX,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape],
        "Voice mail and phone menus on Dialogic cards, and the classic way to hear a file.";
    "ulaw", "G.711 mu-law", Telephone, 8000 Hz, 8 of 1..=8, g711::Law::Mu,
        [Bits Steps Predictor NoiseShape Joint],
        "The digital telephone network of North America and Japan, and Sun's .au files.";
    "alaw", "G.711 A-law", Telephone, 8000 Hz, 8 of 1..=8, g711::Law::A,
        [Bits Steps Predictor NoiseShape Joint],
        "The digital telephone network of Europe and most of the world.";
    "g726", "G.726", Telephone, 8000 Hz, 4 of 2..=5, g726::G726,
        [Bits Steps Adaptation Predictor Overflow NoiseShape],
        "DECT cordless phones and long-distance trunk lines.";
    "g722", "G.722", Telephone, 16000 Hz, 8 of 6..=8, g722::G722,
        [Bits Steps Adaptation Predictor Overflow NoiseShape],
        "Wideband speech: ISDN radio links and HD Voice desk phones.";
    "dvi", "Intel DVI", Telephone, 8000 Hz, 4 of 1..=8, ima_framings::DVI,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape],
        "Intel's Digital Video Interactive, and early calls over the internet.";
    "brr", "SNES BRR", Console, 32000 Hz, 4 of 1..=8, brr::BRR,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers],
        "Every sample that the Super Nintendo's sound chip played.";
    "vadpcm", "N64 VADPCM", Console, 22050 Hz, 4 of 1..=8, vadpcm::VADPCM,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Codebook],
        "Instruments and voices on the Nintendo 64, each with its own codebook.";
    "psx", "PlayStation SPU", Console, 44100 Hz, 4 of 1..=8, psx::PSX,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Joint],
        "The 24 voices of the PlayStation's sound processor.";
    "dsp", "GameCube DSP", Console, 32000 Hz, 4 of 1..=8, dsp::DSP,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Codebook],
        "Music and effects on the GameCube and the Wii.";
    "adx", "Dreamcast ADX", Console, 44100 Hz, 4 of 1..=8, adx::ADX,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Joint],
        "CRI's streamed music on the Saturn, the Dreamcast and many later consoles.";
    "ym2608", "Yamaha YM2608", Arcade, 16000 Hz, 4 of 1..=8, ym2608::Ym2608,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape],
        "The sample channel of NEC's PC-88 and PC-98 sound boards, and the Neo Geo's ADPCM-B.";
    "ym2610a", "Neo Geo YM2610", Arcade, 18500 Hz, 4 of 1..=8, ima_framings::YM2610A,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape],
        "The six drum and voice channels of the Neo Geo and of Taito's arcade boards.";
    "ima", "IMA ADPCM", PcGames, 22050 Hz, 4 of 1..=8, ima_framings::IMA,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Joint],
        "The Interactive Multimedia Association's 1992 standard, as bare nibbles.";
    "ima-wav", "IMA WAV", PcGames, 22050 Hz, 4 of 1..=8, ima_framings::WAV,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint],
        "IMA ADPCM in the WAV files of Windows games and voice recorders.";
    "ima-wav2", "IMA WAV 2-bit", PcGames, 22050 Hz, 2 of 1..=8, ima_framings::WAV,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint],
        "The narrowest width of IMA WAV, which few programs ever wrote.";
    "ima-wav3", "IMA WAV 3-bit", PcGames, 22050 Hz, 3 of 1..=8, ima_framings::WAV,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint],
        "The three-bit option of the IMA WAV format.";
    "ima-wav5", "IMA WAV 5-bit", PcGames, 22050 Hz, 5 of 1..=8, ima_framings::WAV,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint],
        "The widest IMA WAV, which FFmpeg reads and adpcm-xq writes.";
    "ima-qt", "QuickTime IMA4", PcGames, 22050 Hz, 4 of 1..=8, ima_framings::QUICKTIME,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Joint],
        "QuickTime movies and Macintosh CD-ROM games.";
    "ima3", "IMA 3-bit", PcGames, 11025 Hz, 3 of 1..=8, ima_framings::IMA3,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape],
        "The arithmetic of the three-bit sounds in Flash movies and games.";
    "ms", "Microsoft ADPCM", PcGames, 22050 Hz, 4 of 1..=8, ms::Ms,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint],
        "Microsoft's own WAV compression, in Windows games from the 1990s on.";
    "dk4", "Duck DK4", PcGames, 22050 Hz, 4 of 1..=8, ima_framings::DK4,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint],
        "The sound of Duck TrueMotion videos, in PC and Sega Saturn games.";
    "dk3", "Duck DK3", PcGames, 44100 Hz, 4 of 1..=8, dk3::Dk3,
        [Bits Steps Adaptation Predictor Overflow NoiseShape Block Headers Joint],
        "Duck's stereo format: a sum at full rate and a difference at half.";
    "westwood", "Westwood AUD", PcGames, 22050 Hz, 4 of 1..=8, ima_framings::WESTWOOD,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Joint],
        "Music, speech and movies in Command & Conquer and Red Alert.";
    "smjpeg", "Loki SMJPEG", PcGames, 22050 Hz, 4 of 1..=8, ima_framings::SMJPEG,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint],
        "Cut scenes in Loki's Linux ports of PC games.";
    "4xm", "4X Movie", PcGames, 22050 Hz, 4 of 1..=8, ima_framings::FOUR_X,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint],
        "4X Technologies' videos in PC and Dreamcast games.";
    "roq", "id RoQ", PcGames, 22050 Hz, 8 of 1..=8, dpcm::RoQ,
        [Bits Steps Predictor Overflow NoiseShape Block Headers Joint],
        "The videos of The 11th Hour and Quake III Arena.";
    "interplay", "Interplay MVE", PcGames, 22050 Hz, 8 of 1..=8, dpcm::Interplay,
        [Bits Steps Predictor Overflow NoiseShape Block Headers Joint],
        "The movies of Fallout, Descent II and Baldur's Gate.";
    "xan", "Xan DPCM", PcGames, 22050 Hz, 8 of 3..=8, xan::Xan,
        [Bits Steps Predictor Overflow NoiseShape Block Headers Joint Adaptation],
        "The filmed scenes of Wing Commander IV.";
    "sb4", "Sound Blaster 4-bit", PcGames, 11111 Hz, 4 of 1..=8, sound_blaster::FOUR_BIT,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Joint],
        "Creative's VOC files, unpacked by the Sound Blaster itself in DOS games.";
    "sb3", "Sound Blaster 2.6-bit", PcGames, 11111 Hz, 3 of 1..=8, sound_blaster::THREE_BIT,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape],
        "The Sound Blaster's three samples to a byte.";
    "sb2", "Sound Blaster 2-bit", PcGames, 11111 Hz, 2 of 1..=8, sound_blaster::TWO_BIT,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Joint],
        "The Sound Blaster's smallest and roughest packing.";
    "dmc", "NES DMC", OneBit, 33144 Hz, 1 of 1..=1, delta::Delta::Nes,
        [Steps Predictor Overflow Effort NoiseShape],
        "The drums and speech of the NES and the Famicom.";
    "delta1", "Delta modulation", OneBit, 32000 Hz, 1 of 1..=1, delta::Delta::Plain,
        [Steps Predictor Overflow Effort NoiseShape],
        "The oldest one-bit code, from the 1940s: a fixed step up or down.";
    "cvsd", "Bluetooth CVSD", OneBit, 64000 Hz, 1 of 1..=1, cvsd::Cvsd,
        [Steps Adaptation Predictor Overflow Effort NoiseShape],
        "Bluetooth headsets. Its relatives spoke in military radios and pinball machines.";
    "dfpwm", "DFPWM", OneBit, 48000 Hz, 1 of 1..=1, dfpwm::Dfpwm,
        [Steps Adaptation Predictor Effort NoiseShape],
        "Tapes and speakers in Minecraft's computer mods.";
    "u8", "8-bit unsigned", Pcm, 22050 Hz, 8 of 1..=8, pcm::UNSIGNED,
        [Bits NoiseShape Joint],
        "Eight-bit WAV files, the Sound Blaster and the first Macintosh.";
    "s8", "8-bit signed", Pcm, 8363 Hz, 8 of 1..=8, pcm::BIG_ENDIAN,
        [Bits NoiseShape Joint],
        "The Amiga and its tracker modules.";
    "sm8", "8-bit sign-magnitude", Pcm, 32552 Hz, 8 of 1..=8, pcm::SIGN_MAGNITUDE,
        [Bits NoiseShape Joint],
        "A sign and a magnitude, as in the Sega CD's sample chip.";
    "s16le", "16-bit", Pcm, 44100 Hz, 16 of 1..=8, pcm::SIGNED,
        [Bits Joint],
        "Compact discs and most WAV files.";
    "s16be", "16-bit big-endian", Pcm, 44100 Hz, 16 of 1..=8, pcm::BIG_ENDIAN,
        [Bits Joint],
        "AIFF files on the Macintosh and on Silicon Graphics workstations.";
    "u16le", "16-bit unsigned", Pcm, 44100 Hz, 16 of 1..=8, pcm::UNSIGNED,
        [Bits Joint],
        "Offset binary, as in Scream Tracker 3's 16-bit samples.";
    "s24le", "24-bit", Pcm, 48000 Hz, 24 of 1..=8, pcm::SIGNED,
        [Bits Joint],
        "Studio recordings in WAV files.";
    "s32le", "32-bit", Pcm, 48000 Hz, 32 of 1..=8, pcm::SIGNED,
        [Bits Joint],
        "The sample words of audio interfaces and their drivers.";
}
