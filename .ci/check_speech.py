"""The speech codecs' encoders on speech from eSpeak NG: GSM's against libgsm, and the TMS5220's
pitch as Praat hears it."""

import numpy as np
import parselmouth
from outside import CLIPS, deltabend, main, run, samples, sox

WORDS = (
    "The quick brown fox jumps over the lazy dog. "
    "She sells sea shells, and we all owe you a yellow lion."
)
VOICES = ["en", "en-us+f3", "en+m3"]
CLIP_NAMES = ["choir", "drums", "guitar", "tabla"]
# The samples by which the chip's sound trails the input's.
CHIP_DELAY = 185


def prepare(name, rate):
    """Gives a voice or a clip as mono samples, and leaves them in `in.pcm`."""
    if name in VOICES:
        run("espeak-ng", "-v", name, "-w", "source.wav", WORDS)
    else:
        with open("source.wav", "wb") as source:
            source.write((CLIPS / f"{name}.wav").read_bytes())
    sox(f"source.wav -r {rate} -c 1 -t s16 in.pcm gain -n -3")
    return np.fromfile("in.pcm", "<i2").astype(float)


def snr(sound, decoded):
    return 10 * np.log10(np.sum(sound**2) / np.sum((sound - decoded[: len(sound)]) ** 2))


def gsm_is_cleaner_than_libgsm(name):
    sound = prepare(name, 8000)
    streams = [deltabend("encode in.pcm - --to bin --codec gsm")]
    streams.append(sox("-t s16 -r 8000 -c 1 in.pcm -t gsm -"))
    ours, theirs = (snr(sound, samples(sox("-t gsm - -t s16 -", it))) for it in streams)
    print(f"gsm on {name}: {ours:.1f} dB, and libgsm {theirs:.1f} dB")
    assert ours > theirs


def pitches(sound, rate):
    """Every 10 ms, and NaN where there is none."""
    track = parselmouth.Sound(sound / 32768, rate).to_pitch(pitch_floor=70, pitch_ceiling=500)
    times = np.arange(0.05, len(sound) / rate - 0.05, 0.01)
    return np.array([track.get_value_at_time(time) for time in times])


def the_chip_keeps_the_pitch(voice, rate):
    sound = prepare(voice, rate)
    stream = deltabend(f"encode in.pcm - --to bin --codec tms5220 --rate {rate}")
    spoken = samples(deltabend("decode - - --from bin --to pcm --codec tms5220", stream))
    heard = pitches(sound, rate)
    kept = pitches(spoken[CHIP_DELAY:][: len(sound)].astype(float), rate)
    voiced = ~np.isnan(heard)
    # A frame that has lost its voice counts as a miss.
    share = np.mean(np.abs(12 * np.log2(kept[voiced] / heard[voiced])) < 1)
    print(f"tms5220 on {voice} at {rate} Hz: {share:.0%} of {voiced.sum()} voiced frames")
    assert voiced.sum() > 200 and share >= 0.9


def checks():
    for name in VOICES + CLIP_NAMES:
        yield gsm_is_cleaner_than_libgsm, name
    for voice in VOICES:
        for rate in (8000, 11025):
            yield the_chip_keeps_the_pitch, voice, rate


if __name__ == "__main__":
    main(checks)
