"""FFmpeg must play each MP3, MP2, MiniDisc and SBC file that we write, to our own samples. Our MP3
must be at least as clean as Shine's."""

from pathlib import Path

import numpy as np
from outside import CLIPS, deltabend, ffmpeg, main, our_decode, run

# Each kind's codec, FFmpeg's flags for it, and the largest difference in steps of 16 bits.
KINDS = {
    "mp3": ("mp3", "-c:a mp3float", 1),
    "mp2": ("mp2", "-f mp3 -c:a mp2float", 1),
    "aea": ("atrac1", "-f aea", 1),
    "sbc": ("sbc", "-f sbc", 13),
}
STREAMS = {
    "mp3": [(44100, 32), (44100, 128), (48000, 320), (24000, 16), (22050, 64), (8000, 16)],
    "mp2": [(48000, 64), (44100, 192), (32000, 128), (24000, 32)],
    "aea": [(44100, None)],
    "sbc": [(44100, 100), (48000, 328), (16000, 64)],
}
# Shine's files do not state their delay, which is this many samples in FFmpeg.
SHINE_DELAY = 1057


def by_ffmpeg(arguments):
    sound = np.frombuffer(ffmpeg(f"{arguments} -f f32le -"), "<f4")
    return np.clip(np.round(sound * 32768), -32768, 32767)


def ffmpeg_plays_ours(kind, rate, kbits, channels):
    codec, flags, tolerance = KINDS[kind]
    bitrate = f"--bitrate {kbits}" if kbits else ""
    deltabend(f"encode quiet.wav a.{kind} --force --rate {rate} --channels {channels} {bitrate}")
    ours, theirs = our_decode(f"a.{kind} --codec {codec}"), by_ffmpeg(f"{flags} -i a.{kind}")
    assert len(ours) == len(theirs) > rate, f"{len(ours)} samples, and theirs {len(theirs)}"
    assert np.abs(ours).max() > 3000
    assert np.abs(ours - theirs).max() <= tolerance, np.abs(ours - theirs).max()


def fitted_snr(original, decoded):
    """Shine's gain is a little off. That is not counted as noise, in its files or in ours."""
    count = min(len(original), len(decoded))
    original, decoded = original[:count], decoded[:count]
    noise = original - decoded * (original @ decoded) / (decoded @ decoded)
    return 10 * np.log10((original @ original) / (noise @ noise))


def our_mp3_is_as_clean_as_shines(clip, kbits):
    Path("clip.wav").write_bytes((CLIPS / f"{clip}.wav").read_bytes())
    deltabend(f"encode clip.wav ours.mp3 --force --bitrate {kbits}")
    run("shineenc", "-q", "-b", str(kbits), "clip.wav", "shine.mp3")
    original = by_ffmpeg("-i clip.wav").astype(float)
    ours = fitted_snr(original, by_ffmpeg("-i ours.mp3").astype(float))
    shine = fitted_snr(original, by_ffmpeg("-i shine.mp3")[2 * SHINE_DELAY :].astype(float))
    print(f"{clip} at {kbits} kbit/s: {ours:.1f} dB, and Shine {shine:.1f} dB")
    # A Shine that seemed this bad would only be out of line with the original.
    assert ours >= shine > 5


def checks():
    ffmpeg("-i in.wav -af volume=0.7 quiet.wav")
    for kind, streams in STREAMS.items():
        for stream in streams:
            yield from ((ffmpeg_plays_ours, kind, *stream, channels) for channels in (1, 2))
    for clip in ("choir", "drums", "guitar", "tabla"):
        yield from ((our_mp3_is_as_clean_as_shines, clip, kbits) for kbits in (32, 128))


if __name__ == "__main__":
    main(checks)
