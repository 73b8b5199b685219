"""vgmstream plays our game files, and goes round their loops in tune and without a click."""

import json
import shutil
import struct
import sys
from pathlib import Path

import numpy as np
import soundfile
from outside import assert_same, deltabend, main, our_decode, run
from sampler import RATE, sampler_wav


def play(name, *flags):
    run("vgmstream-cli", *flags, "-o", "played.wav", name)
    return soundfile.read("played.wav", dtype="int16", always_2d=True)


def it_plays_our_samples(name, flags, our_flags="", most_error=0):
    deltabend(f"encode in.wav {name} --force {flags}")
    ours, theirs = our_decode(f"{name} {our_flags}"), play(name, "-i")[0].ravel()
    if most_error == 0:
        assert_same(ours, theirs, 128)
    else:
        assert len(ours) == len(theirs), f"{len(ours)} and {len(theirs)} samples"
        error = np.sqrt(np.mean((ours.astype(float) - theirs) ** 2))
        assert error < most_error, error


def it_plays_our_loop(name, flags, frames, start, end, waves):
    Path("pad.wav").write_bytes(sampler_wav(frames, start, end, waves, channels=2))
    deltabend(f"encode pad.wav {name} --force {flags}", warning="loops from")
    ours = json.loads(deltabend(f"info {name} --json"))[0]["loops"][0]
    theirs = json.loads(run("vgmstream-cli", "-m", "-I", name).stdout)["loopingInfo"]
    assert (theirs["start"], theirs["end"]) == (ours["start"], ours["end"]), (theirs, ours)

    # One sine must fit all the rounds: a wrong length or a click would leave a residue.
    sound, rate = play(name, "-l", "6", "-f", "0")
    sound, length = sound[ours["start"] :, 0].astype(float), ours["end"] - ours["start"]
    hertz = waves * RATE / (end - start)
    whole_waves = round(hertz * length / rate)
    assert abs(1200 * np.log2(whole_waves * rate / length / hertz)) < 1
    angle = 2 * np.pi * whole_waves * np.arange(len(sound)) / length
    sines = np.stack([np.sin(angle), np.cos(angle), np.ones(len(sound))], axis=1)
    residue = sound - sines @ np.linalg.lstsq(sines, sound, rcond=None)[0]
    steps = np.abs(np.diff(residue, prepend=0))
    # The first round may open with the attack. A VAG block that has no history has coarser steps.
    seam = steps[length:].reshape(-1, length)[:, :28].max()
    limit = 2100 if name.endswith("vag") and start == 0 else 200
    assert seam < limit, seam


def it_finds_both_sides_of_a_pair():
    deltabend("encode in.wav a.dsp --force --channels 2")
    ours = np.stack([our_decode(f"a_{side}.dsp") for side in "LR"], axis=1)
    assert_same(ours.ravel(), play("a_L.dsp", "-i")[0].ravel())


def it_takes_our_cue_for_a_loop(points, start, end):
    deltabend(f"encode in.wav a.wav --force --codec u8 --loop {points} --loop-cue", warning="")
    Path("a.wav").write_bytes(Path("a.wav").read_bytes().replace(b"smpl", b"JUNK"))
    theirs = json.loads(run("vgmstream-cli", "-m", "-I", "a.wav").stdout)["loopingInfo"]
    assert (theirs["start"], theirs["end"]) == (start, end or len(our_decode("a.wav")) // 2), theirs


def we_play_adx_as_it_does(version):
    deltabend("encode in.wav a.adx --force --codec adx-cri")
    data = bytearray(Path("a.adx").read_bytes())
    data[18], data[3] = version, data[3] + 4
    data[24:28] = bytes([1, 2, 3, 4, 250, 6, 251, 8])
    Path("a.adx").write_bytes(data)
    assert_same(our_decode("a.adx"), play("a.adx", "-i")[0].ravel())


def we_play_wwise_as_it_does(order, tag, channels):
    def chunk(name, body):
        return name + struct.pack(f"{order}I", len(body)) + body

    extension = struct.pack(f"{order}HI", 0, 3)
    if tag == 0xFFF0:
        deltabend("encode in.wav a.dsp --force")
        dsp = Path("a.dsp").read_bytes()
        data = dsp[96:]
        extension += struct.pack(">I", len(data) // 8 * 14) + dsp[28:74] + bytes(2)
    else:
        blocks = np.random.default_rng(1).integers(0, 256, (200, 36), dtype=np.uint8)
        blocks[:, 2] %= 60
        data = blocks.tobytes()
    fields = (tag, channels, 22050, 12000, 36 * channels, 4, len(extension))
    form = chunk(b"fmt ", struct.pack(f"{order}HHIIHHH", *fields) + extension)
    magic = b"RIFF" if order == "<" else b"RIFX"
    Path("a.wem").write_bytes(chunk(magic, b"WAVE" + form + chunk(b"data", data)))
    assert_same(our_decode("a.wem"), play("a.wem", "-i")[0].ravel())


def checks():
    yield (it_finds_both_sides_of_a_pair,)
    yield it_takes_our_cue_for_a_loop, "5000", 5000, None
    yield it_takes_our_cue_for_a_loop, "5000:9000", 5000, 9000
    yield from ((we_play_adx_as_it_does, version) for version in (4, 5))
    for row in [("<", 2, 1), ("<", 2, 2), (">", 2, 2), ("<", 0x69, 2), (">", 0xFFF0, 1)]:
        yield we_play_wwise_as_it_does, *row
    # vgmstream's arithmetic for the PlayStation and for Westwood is not FFmpeg's, which we follow.
    for row in [
        ("a.dsp", ""),
        ("a.dsp", "--loop 0"),
        ("a.aifc", "--codec vadpcm --loop 1001 --loop-fade 5"),
        ("a.adx", "--codec adx-cri --loop 1001 --loop-fade 5", "--codec adx-cri"),
        *(("a.wav", f"--codec ima-xbox --channels {it}") for it in (1, 2)),
        *(("a.vag", f"--channels {it}", "", 50) for it in (1, 2)),
        *(("a.xa", f"--channels {it}", "", 50) for it in (1, 2)),
        ("a.aud", "--channels 1", "", 2000),
    ]:
        yield it_plays_our_samples, *row
    for name, codec in [
        ("a.vag", "psx"),
        ("a.dsp", "dsp"),
        ("a.adx", "adx-cri"),
        ("a.aifc", "vadpcm"),
        ("a.aiff", "s16be"),
        ("a.wav", "s16le"),
    ]:
        for rate in ("", "--rate 22050", "--rate 44100"):
            for loop in [(10693, 10565, 10693, 2), (101, 0, 101, 1), (40000, 777, 33001, 400)]:
                yield it_plays_our_loop, name, f"--codec {codec} {rate}", *loop


if __name__ == "__main__":
    if not shutil.which("vgmstream-cli"):
        sys.exit("vgmstream-cli is missing")
    main(checks)
