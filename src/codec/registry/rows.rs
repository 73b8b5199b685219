//! One row for each codec. A row's position is the codec's slot, which DAW projects store: add rows
//! at the end, and never move or remove one.
//!
//! A row starts with the codec's enum variant, the type of its `Scheme` and that scheme's value.
//! Then come the fields of `CodecSpec`: id, name, family, rate, the native code width "of" the
//! widths that it can be bent to, features, and a line on where it was used. It may end with search
//! keywords, after "known by".

use super::{CodecSpec, Family, Feature};
use crate::codec::formats::*;
use crate::codec::scheme::{ErasedDecoder, ErasedEncoder, Scheme, SchemeDecoder, SchemeEncoder};

registry! {
    Vox: ima_streams::ImaStream = ima_streams::VOX,
        "vox", "Dialogic VOX", Telephone, 8000 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape RunningStep],
        "Voice mail and phone menus on Dialogic cards, and the classic way to hear a file.",
        known by "OKI";
    Ulaw: g711::Law = g711::Law::Mu,
        "ulaw", "G.711 mu-law", Telephone, 8000 Hz, 8 of 1..=8,
        [Bits Steps Predictor NoiseShape Joint StepFields],
        "The digital telephone network of North America and Japan, and Sun's .au files.";
    Alaw: g711::Law = g711::Law::A,
        "alaw", "G.711 A-law", Telephone, 8000 Hz, 8 of 1..=8,
        [Bits Steps Predictor NoiseShape Joint StepFields],
        "The digital telephone network of Europe and most of the world.";
    G726: g726::G726 = g726::G726,
        "g726", "G.726", Telephone, 8000 Hz, 4 of 2..=5,
        [Bits Steps Adaptation Predictor Overflow NoiseShape RunningStep],
        "DECT cordless phones and long-distance trunk lines.";
    G722: g722::G722 = g722::G722,
        "g722", "G.722", Telephone, 16000 Hz, 8 of 6..=8,
        [Bits Steps Adaptation Predictor Overflow NoiseShape RunningStep],
        "Wideband speech: ISDN radio links and HD Voice desk phones.";
    Dvi: ima_streams::ImaStream = ima_streams::DVI,
        "dvi", "Intel DVI", Telephone, 8000 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape RunningStep],
        "Intel's Digital Video Interactive, and early calls over the internet.";
    Brr: brr::Brr = brr::BRR,
        "brr", "SNES BRR", Console, 32000 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers StepFields],
        "Every sample that the Super Nintendo's sound chip played.",
        known by "Nintendo Super Famicom Sony";
    Vadpcm: vadpcm::Vadpcm = vadpcm::VADPCM,
        "vadpcm", "N64 VADPCM", Console, 22050 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Codebook StepFields],
        "Instruments and voices on the Nintendo 64, each with its own codebook.",
        known by "Nintendo";
    Psx: psx::Psx = psx::PSX,
        "psx", "PlayStation SPU", Console, 44100 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Joint StepFields],
        "The 24 voices of the PlayStation's sound processor.",
        known by "Sony PS1 PS2";
    Dsp: dsp::Dsp = dsp::DSP,
        "dsp", "GameCube DSP", Console, 32000 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Codebook StepFields],
        "Music and effects on the GameCube and the Wii.",
        known by "Nintendo";
    Adx: adx::Adx = adx::ADX,
        "adx", "Dreamcast ADX", Console, 44100 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Joint StepFields],
        "CRI's streamed music on the Saturn, the Dreamcast and many later consoles.",
        known by "Sega";
    Ym2608: delta_t::DeltaT = delta_t::YM2608,
        "ym2608", "Yamaha YM2608", Arcade, 16000 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape RunningStep],
        "The sample channel of NEC's PC-88 and PC-98 sound boards, and the Neo Geo's ADPCM-B.",
        known by "SNK";
    Ym2610a: ima_streams::ImaStream = ima_streams::YM2610A,
        "ym2610a", "Neo Geo YM2610", Arcade, 18500 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape RunningStep],
        "The six drum and voice channels of the Neo Geo and of Taito's arcade boards.",
        known by "Yamaha SNK";
    Ima: ima_streams::ImaStream = ima_streams::IMA,
        "ima", "IMA ADPCM", PcGames, 22050 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Joint RunningStep],
        "The Interactive Multimedia Association's 1992 standard, as bare nibbles.";
    ImaWav: ima_streams::ImaStream = ima_streams::WAV,
        "ima-wav", "IMA WAV", PcGames, 22050 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint RunningStep],
        "IMA ADPCM in the WAV files of Windows games and voice recorders.",
        known by "Microsoft";
    ImaWav2: ima_streams::ImaStream = ima_streams::WAV,
        "ima-wav2", "IMA WAV 2-bit", PcGames, 22050 Hz, 2 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint RunningStep],
        "The narrowest width of IMA WAV, which few programs ever wrote.",
        known by "Microsoft";
    ImaWav3: ima_streams::ImaStream = ima_streams::WAV,
        "ima-wav3", "IMA WAV 3-bit", PcGames, 22050 Hz, 3 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint RunningStep],
        "The three-bit option of the IMA WAV format.",
        known by "Microsoft";
    ImaWav5: ima_streams::ImaStream = ima_streams::WAV,
        "ima-wav5", "IMA WAV 5-bit", PcGames, 22050 Hz, 5 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint RunningStep],
        "The widest IMA WAV, which FFmpeg reads and adpcm-xq writes.",
        known by "Microsoft";
    ImaQt: ima_streams::ImaStream = ima_streams::QUICKTIME,
        "ima-qt", "QuickTime IMA4", PcGames, 22050 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Joint RunningStep],
        "QuickTime movies and Macintosh CD-ROM games.",
        known by "Apple";
    Ima3: ima_streams::ImaStream = ima_streams::IMA3,
        "ima3", "IMA 3-bit", PcGames, 11025 Hz, 3 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape RunningStep],
        "The arithmetic of the three-bit sounds in Flash movies and games.",
        known by "Macromedia Adobe";
    Ms: ms::Ms = ms::Ms,
        "ms", "Microsoft ADPCM", PcGames, 22050 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint RunningStep],
        "Microsoft's own WAV compression, in Windows games from the 1990s on.";
    Dk4: ima_streams::ImaStream = ima_streams::DK4,
        "dk4", "Duck DK4", PcGames, 22050 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint RunningStep],
        "The sound of Duck TrueMotion videos, in PC and Sega Saturn games.";
    Dk3: dk3::Dk3 = dk3::Dk3,
        "dk3", "Duck DK3", PcGames, 44100 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow NoiseShape Block Headers Joint RunningStep],
        "Duck's stereo format: a sum at full rate and a difference at half.",
        known by "Sega";
    Westwood: ima_streams::ImaStream = ima_streams::WESTWOOD,
        "westwood", "Westwood AUD", PcGames, 22050 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Joint RunningStep],
        "Music, speech and movies in Command & Conquer and Red Alert.";
    Smjpeg: ima_streams::ImaStream = ima_streams::SMJPEG,
        "smjpeg", "Loki SMJPEG", PcGames, 22050 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint RunningStep],
        "Cut scenes in Loki's Linux ports of PC games.";
    FourX: ima_streams::ImaStream = ima_streams::FOUR_X,
        "4xm", "4X Movie", PcGames, 22050 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Block Headers Joint RunningStep],
        "4X Technologies' videos in PC and Dreamcast games.",
        known by "Sega";
    Roq: dpcm::RoQ = dpcm::RoQ,
        "roq", "id RoQ", PcGames, 22050 Hz, 8 of 1..=8,
        [Bits Steps Predictor Overflow NoiseShape Block Headers Joint],
        "The videos of The 11th Hour and Quake III Arena.";
    Interplay: dpcm::Interplay = dpcm::Interplay,
        "interplay", "Interplay MVE", PcGames, 22050 Hz, 8 of 1..=8,
        [Bits Steps Predictor Overflow NoiseShape Block Headers Joint],
        "The movies of Fallout, Descent II and Baldur's Gate.";
    Xan: xan::Xan = xan::Xan,
        "xan", "Xan DPCM", PcGames, 22050 Hz, 8 of 3..=8,
        [Bits Steps Predictor Overflow NoiseShape Block Headers Joint Adaptation RunningStep],
        "The filmed scenes of Wing Commander IV.",
        known by "Origin";
    Sb4: sound_blaster::SoundBlaster = sound_blaster::FOUR_BIT,
        "sb4", "Sound Blaster 4-bit", PcGames, 11111 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Joint RunningStep],
        "Creative's VOC files, unpacked by the Sound Blaster itself in DOS games.";
    Sb3: sound_blaster::SoundBlaster = sound_blaster::THREE_BIT,
        "sb3", "Sound Blaster 2.6-bit", PcGames, 11111 Hz, 3 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape RunningStep],
        "The Sound Blaster's three samples to a byte.",
        known by "Creative DOS";
    Sb2: sound_blaster::SoundBlaster = sound_blaster::TWO_BIT,
        "sb2", "Sound Blaster 2-bit", PcGames, 11111 Hz, 2 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Joint RunningStep],
        "The Sound Blaster's smallest and roughest packing.",
        known by "Creative DOS";
    Dmc: delta::DeltaModulation = delta::DeltaModulation::Nes,
        "dmc", "NES DMC", OneBit, 33144 Hz, 1 of 1..=1,
        [Steps Predictor Overflow Effort NoiseShape],
        "The drums and speech of the NES and the Famicom.",
        known by "Nintendo";
    Delta1: delta::DeltaModulation = delta::DeltaModulation::Plain,
        "delta1", "Delta modulation", OneBit, 32000 Hz, 1 of 1..=1,
        [Steps Predictor Overflow Effort NoiseShape],
        "The oldest one-bit code, from the 1940s: a fixed step up or down.";
    Cvsd: cvsd::Cvsd = cvsd::Cvsd,
        "cvsd", "Bluetooth CVSD", OneBit, 64000 Hz, 1 of 1..=1,
        [Steps Adaptation Predictor Overflow Effort NoiseShape RunningStep],
        "Bluetooth headsets. Its relatives spoke in military radios and pinball machines.";
    Dfpwm: dfpwm::Dfpwm = dfpwm::Dfpwm,
        "dfpwm", "DFPWM", OneBit, 48000 Hz, 1 of 1..=1,
        [Steps Adaptation Predictor Effort NoiseShape RunningStep],
        "Tapes and speakers in Minecraft's computer mods.";
    U8: pcm::LinearPcm = pcm::UNSIGNED,
        "u8", "8-bit unsigned", Pcm, 22050 Hz, 8 of 1..=8,
        [Bits NoiseShape Joint],
        "Eight-bit WAV files, the Sound Blaster and the first Macintosh.",
        known by "Creative Apple";
    S8: pcm::LinearPcm = pcm::BIG_ENDIAN,
        "s8", "8-bit signed", Pcm, 8363 Hz, 8 of 1..=8,
        [Bits NoiseShape Joint],
        "The Amiga and its tracker modules.",
        known by "Commodore Nintendo Game Boy Advance GBA";
    Sm8: pcm::LinearPcm = pcm::SIGN_MAGNITUDE,
        "sm8", "8-bit sign-magnitude", Pcm, 32552 Hz, 8 of 1..=8,
        [Bits NoiseShape Joint],
        "A sign and a magnitude, as in the Sega CD's sample chip.";
    S16le: pcm::LinearPcm = pcm::SIGNED,
        "s16le", "16-bit", Pcm, 44100 Hz, 16 of 1..=8,
        [Bits Joint],
        "Compact discs and most WAV files.";
    S16be: pcm::LinearPcm = pcm::BIG_ENDIAN,
        "s16be", "16-bit big-endian", Pcm, 44100 Hz, 16 of 1..=8,
        [Bits Joint],
        "AIFF files on the Macintosh and on Silicon Graphics workstations.",
        known by "Apple";
    U16le: pcm::LinearPcm = pcm::UNSIGNED,
        "u16le", "16-bit unsigned", Pcm, 44100 Hz, 16 of 1..=8,
        [Bits Joint],
        "Offset binary, as in Scream Tracker 3's 16-bit samples.";
    S24le: pcm::LinearPcm = pcm::SIGNED,
        "s24le", "24-bit", Pcm, 48000 Hz, 24 of 1..=8,
        [Bits Joint],
        "Studio recordings in WAV files.";
    S32le: pcm::LinearPcm = pcm::SIGNED,
        "s32le", "32-bit", Pcm, 48000 Hz, 32 of 1..=8,
        [Bits Joint],
        "The sample words of audio interfaces and their drivers.";
    Gsm: gsm::Gsm = gsm::Gsm,
        "gsm", "GSM mobile phone", Speech, 8000 Hz, 3 of 1..=4,
        [Bits Steps Adaptation Predictor Overflow Effort Headers StepFields Voice],
        "GSM 06.10 full rate: every call on the first digital mobile phones.";
    Tms5220: tms5220::Tms5220 = tms5220::Tms5220,
        "tms5220", "TMS5220 speech chip", Speech, 8000 Hz, 5 of 1..=5,
        [Bits Steps Adaptation Predictor Overflow Headers StepFields Voice],
        "The talking toy: heir to the Speak & Spell's chip, and the voice of Atari's arcade games.",
        known by "Texas Instruments";
    Xa: xa::Xa = xa::Xa,
        "xa", "CD-ROM XA", Console, 37800 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Joint StepFields],
        "Music and movies streamed from the disc on the PlayStation and the CD-i.",
        known by "Sony PS1 Philips";
    Aica: delta_t::DeltaT = delta_t::AICA,
        "aica", "Dreamcast AICA", Console, 22050 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Joint RunningStep],
        "The 64 voices of Yamaha's sound chip in Sega's Dreamcast and NAOMI.";
    Ct: delta_t::DeltaT = delta_t::CREATIVE,
        "ct", "Creative ADPCM", PcGames, 22050 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Joint RunningStep],
        "The Sound Blaster 16's packing. Its value leaks, so damage fades away.";
    Sdx2: sdx2::Sdx2 = sdx2::Sdx2,
        "sdx2", "3DO SDX2", Console, 22050 Hz, 8 of 3..=8,
        [Bits Steps Predictor Overflow NoiseShape Joint],
        "Music and movies on the 3DO. Every even byte heals the damage before it.",
        known by "Panasonic";
    Msm6295: ima_streams::ImaStream = ima_streams::MSM6295,
        "msm6295", "OKI MSM6295", Arcade, 7576 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape RunningStep],
        "The shouts and drums of Street Fighter II and many other arcade boards.",
        known by "Capcom";
    ImaXbox: ima_streams::ImaStream = ima_streams::XBOX,
        "ima-xbox", "Xbox IMA", Console, 44100 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Joint RunningStep],
        "Effects and music on Microsoft's first Xbox, in blocks of 64 samples.";
    AdxCri: adx::Adx = adx::CRI,
        "adx-cri", "ADX as in games", Console, 44100 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Effort NoiseShape Headers Joint StepFields],
        "ADX with the arithmetic of CRI's own players, on the Saturn and the Dreamcast.",
        known by "Sega";
    Mp3: transform::TransformScheme = mp3::MP3,
        "mp3", "MP3", Lossy, 24000 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow NoiseShape Headers Joint StepFields Bands Windows],
        "Downloads and early streams: holes, warble and an underwater swirl.",
        known by "MPEG Layer III LAME internet";
    Atrac1: transform::TransformScheme = atrac1::ATRAC1,
        "atrac1", "MiniDisc ATRAC", Lossy, 44100 Hz, 16 of 2..=8,
        [Bits Steps Adaptation Predictor Overflow NoiseShape Headers Joint StepFields Bands Windows],
        "Sony's MiniDisc. It is clean until it is starved, and then it chirps.",
        known by "MD";
    Mp2: transform::TransformScheme = mp2::MP2,
        "mp2", "MP2", Lossy, 48000 Hz, 4 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow NoiseShape Headers Joint StepFields Bands],
        "Digital radio and television. Whole bands go missing, and damage bleeps.",
        known by "MPEG Layer II DAB DVB broadcast";
    Sbc: transform::TransformScheme = sbc::SBC,
        "sbc", "Bluetooth SBC", Lossy, 44100 Hz, 5 of 1..=8,
        [Bits Steps Adaptation Predictor Overflow Headers Joint StepFields Bands],
        "Wireless earbuds and speakers: noise in wide bands, and a buzz when it stalls.",
        known by "A2DP mSBC headphones";
}
