"""An outside decoder must turn each encoder's bytes, whole and damaged, into the samples that our
decoder gives."""

import ctypes
import itertools
import struct
from pathlib import Path

import av
import numpy as np

from outside import (assert_same, av_samples, codec_list, deltabend, ffmpeg_decode, main,
                     our_decode, sox_decode)

RATE = 44100

# No program that a package manager installs decodes these as the hardware does.
UNSERVED = {"sm8", "delta1", "cvsd", "brr", "vadpcm", "ym2608", "dsp", "ym2610a", "dmc",
            "tms5220", "ima-xbox", "adx-cri"}
# check_lossy.py has these, which agree with an outside decoder only within a tolerance.
LOSSY = {"mp3", "atrac1", "mp2", "sbc"}
# Each channel has a packet of its own, with a header of two bytes.
FIXED_PACKETS = {"ima-qt", "psx", "adx"}


def ffmpeg_format(name):
    return lambda stream, channels, _: ffmpeg_decode(f"-f {name} -i {saved(stream)}")


def ffmpeg_codec(name):
    return lambda stream, channels, _: ffmpeg_decode(
        f"-f u8 -ar 8000 -ac {channels} -c:a {name} -i {saved(stream)}")


def pyav(name, prefix=b""):
    def decode(stream, channels, block):
        context = av.CodecContext.create(name, "r")
        context.sample_rate = RATE
        context.layout = "mono" if channels == 1 else "stereo"
        size = block or len(stream)
        packets = (av.Packet(prefix + stream[at:at + size]) for at in range(0, len(stream), size))
        return av_samples(frame for packet in packets for frame in context.decode(packet))
    return decode


def saved(data, name="theirs.bin"):
    Path(name).write_bytes(data)
    return name


def as_wav(stream, tag, channels, block, bits, extension):
    """Wraps a bare stream, so that the check does not rest on our own WAV writer."""
    fmt = struct.pack("<HHIIHHH", tag, channels, RATE, RATE, block, bits, len(extension)) + extension
    body = b"".join(name + struct.pack("<I", len(data)) + data
                    for name, data in ((b"fmt ", fmt), (b"data", stream)))
    return saved(b"RIFF" + struct.pack("<I", 4 + len(body)) + b"WAVE" + body, "theirs.wav")


def ima_wav(bits):
    def decode(stream, channels, block):
        frames = 1 + (block // channels - 4) * 8 // bits
        name = as_wav(stream, 0x11, channels, block, bits, struct.pack("<H", frames))
        if bits == 4:
            return sox_decode(name)
        with av.open(name) as container:
            return av_samples(container.decode(audio=0))
    return decode


def ms(stream, channels, block):
    table = (256, 0, 512, -256, 0, 0, 192, 64, 240, 0, 460, -208, 392, -232)
    extension = struct.pack("<HH14h", 2 + 2 * (block // channels - 7), 7, *table)
    return sox_decode(as_wav(stream, 2, channels, block, 4, extension))


def adx(stream, channels, _):
    header = struct.pack(">HH4BIIH2B", 0x8000, 32, 3, 18, 4, channels, RATE, 0, 500, 3, 0)
    return ffmpeg_decode(f"-f adx -i {saved(header + bytes(10) + b'(c)CRI' + stream)}")


def dvi_low(stream, channels, block):
    swapped = bytes((byte << 4 | byte >> 4) & 255 for byte in stream)
    return ffmpeg_codec("adpcm_ima_ssi")(swapped, channels, block)


def ima3(stream, channels, _):
    return pyav("adpcm_swf", b"\x40\0\0")(stream, channels, None)[1:]


def g726(bits):
    """Through spandsp. FFmpeg's G.726 is not exact, and SoX's strays by a few steps on loud sound."""
    def decode(stream, *_):
        spandsp = ctypes.CDLL("libspandsp.so.2")
        spandsp.g726_init.restype = ctypes.c_void_p
        linear, high_bits_first = 0, 1
        state = ctypes.c_void_p(spandsp.g726_init(None, 8000 * bits, linear, high_bits_first))
        sound = np.zeros(len(stream) * 8 // bits, np.int16)
        count = spandsp.g726_decode(state, ctypes.c_void_p(sound.ctypes.data), stream, len(stream))
        spandsp.g726_free(state)
        return sound[:count]
    return decode


def oki(stream, *_):
    """Through spandsp, which has the arithmetic of Dialogic's paper."""
    spandsp = ctypes.CDLL("libspandsp.so.2")
    spandsp.oki_adpcm_init.restype = ctypes.c_void_p
    state = ctypes.c_void_p(spandsp.oki_adpcm_init(None, 32000))
    sound = np.zeros(2 * len(stream), np.int16)
    count = spandsp.oki_adpcm_decode(state, ctypes.c_void_p(sound.ctypes.data), stream, len(stream))
    spandsp.oki_adpcm_free(state)
    return sound[:count]


def libgsm(stream, *_):
    return sox_decode(saved(stream, "theirs.gsm"))


# Our flags, the block sizes to try in bytes for each channel, and the outside decoder.
ORACLES = [
    *((name, [None], ffmpeg_format(name)) for name in ("u8", "s8", "s16le", "s16be", "u16le", "s24le",
                                                     "s32le", "dfpwm", "g722")),
    ("ulaw", [None], ffmpeg_codec("pcm_mulaw")),
    ("alaw", [None], ffmpeg_codec("pcm_alaw")),
    ("vox", [None], ffmpeg_codec("adpcm_ima_oki")),
    ("ima", [None], ffmpeg_codec("adpcm_ima_ssi")),
    ("dvi --nibble-order high", [None], ffmpeg_codec("adpcm_ima_ssi")),
    ("dvi", [None], dvi_low),
    ("ima3", [None], ima3),
    ("roq", [743, 41], pyav("roq_dpcm")),
    ("interplay", [512, 37], pyav("interplay_dpcm", bytes(6))),
    ("xan", [300, 33], pyav("xan_dpcm")),
    ("ima-qt", [34], pyav("adpcm_ima_qt")),
    ("dk4", [256, 45], pyav("adpcm_ima_dk4")),
    ("dk3", [512, 49, 51], pyav("adpcm_ima_dk3")),
    ("westwood", [None], pyav("adpcm_ima_ws")),
    ("smjpeg", [260, 39], pyav("adpcm_ima_smjpeg")),
    ("4xm", [264, 1001], pyav("adpcm_4xm")),
    ("psx", [16], pyav("adpcm_psx")),
    ("sb4", [None], pyav("adpcm_sbpro_4")),
    ("sb3", [None], pyav("adpcm_sbpro_3")),
    ("sb2", [None], pyav("adpcm_sbpro_2")),
    ("ima-wav", [512, 36], ima_wav(4)),
    *((f"ima-wav{bits}", [244, 64], ima_wav(bits)) for bits in (2, 3, 5)),
    ("ms", [256, 43], ms),
    ("adx", [18], adx),
    *((f"g726 --bits {bits}", [None], g726(bits)) for bits in (2, 3, 4, 5)),
    ("gsm", [33], libgsm),
    ("xa", [None], pyav("adpcm_xa")),
    ("aica", [None], pyav("adpcm_yamaha")),
    ("ct", [None], pyav("adpcm_ct")),
    ("sdx2", [None], pyav("sdx2_dpcm")),
    ("msm6295", [None], oki),
]


def signals():
    """Music, and what drives an encoder to its limits: clipped music, full-scale noise, silence."""
    music = our_decode("in.wav").reshape(-1, 2)[:24000]
    loud = np.clip(music[:600].astype(int) * 30, -32768, 32767)
    noise = np.random.default_rng(3).integers(-32768, 32768, (600, 2))
    square = np.repeat([[32767, -32768], [-32768, 32767]] * 4, 75, axis=0)
    return {"music": music, "hard": np.concatenate([loud, noise, square, 0 * loud] * 4)}


def damaged(stream, packet, header, every):
    """Gives code bytes at intervals values that no encoder would choose. Outside decoders refuse a
    wrong header, so those are spared."""
    data, places = np.frombuffer(stream, np.uint8).copy(), np.arange(len(stream))
    hit = (places % every == 0) & (places % packet >= header)
    data[hit] = np.random.default_rng(5).integers(0, 256, hit.sum())
    return data.tobytes()


def oracle_agrees(flags, channels, block, effort, signal):
    oracle = next(row[2] for row in ORACLES if row[0] == flags)
    packet, header = (block, 2) if flags in FIXED_PACKETS else (channels * (block or 1 << 30), 16)
    # More than a byte in a block can drive the delta of ms past its ceiling, where SoX overflows.
    every = packet + 7 if flags == "ms" else 5
    sound = SIGNALS[signal][:, :channels]
    if flags == "ima3":
        sound = sound[:4088]  # What one packet of Flash's holds.
    saved(sound.astype("<i2").tobytes(), "in.pcm")
    flags = f"--codec {flags} --channels {channels} --rate {RATE}"
    if block:
        block *= channels
        flags += f" --block-size {block}"
    stream = deltabend(f"encode in.pcm - --to bin --effort {effort} {flags}")
    if block:
        # Outside decoders refuse a short last block.
        stream = stream[: len(stream) // block * block]
    streams = [stream, damaged(stream, packet, header, every)] if effort == "fast" else [stream]
    for stream in streams:
        ours = our_decode(f"{saved(stream, 'ours.bin')} {flags}")
        assert len(ours) > sound.size * 0.7
        assert_same(ours, oracle(stream, channels, block))


def every_codec_has_an_oracle_or_is_known_to_have_none():
    served = {row[0].split()[0] for row in ORACLES}
    assert {codec["id"] for codec in codec_list()} == served | UNSERVED | LOSSY


def checks():
    SIGNALS.update(signals())
    yield (every_codec_has_an_oracle_or_is_known_to_have_none,)
    stereo = {codec["id"] for codec in codec_list() if codec["stereo"]}
    for flags, blocks, _ in ORACLES:
        counts = [2] if flags == "dk3" else [1, 2] if flags in stereo else [1]
        for case in itertools.product(counts, blocks, ("fast", "best"), SIGNALS):
            yield oracle_agrees, flags, *case


SIGNALS = {}

if __name__ == "__main__":
    main(checks)
