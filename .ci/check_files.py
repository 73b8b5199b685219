"""Files both ways: FFmpeg, SoX, PyAV and libsndfile read ours, and we read theirs."""

import os
import pty
import subprocess
from pathlib import Path

import av
import numpy as np
import soundfile

from outside import (assert_same, av_samples, deltabend, ffmpeg, ffmpeg_decode, main, our_decode,
                     sox, sox_decode)

# The most samples that can pad a last block.
BLOCK = 8192


def by_ffmpeg(name):
    return ffmpeg_decode(f"-i {name}")


def by_sox(name):
    return sox_decode(name)


def by_pyav(name):
    with av.open(name) as container:
        return av_samples(container.decode(audio=0))


def by_libsndfile(name):
    return soundfile.read(name, dtype="int16")[0].ravel()


def they_read_ours(name, flags, oracle):
    for channels in (1, 2) if not name.endswith("vox") else (1,):
        deltabend(f"encode in.wav {name} --force --channels {channels} {flags}")
        ours = our_decode(name)
        if name.endswith(("wav", "adx")):
            assert len(ours) == soundfile.info("in.wav").frames * channels
        assert_same(ours, oracle(name), BLOCK)


def by_ffmpeg_as_vox(name):
    return ffmpeg_decode(f"-f u8 -ar 8000 -ac 1 -c:a adpcm_ima_oki -i {name}")


def write(writer, name, flags):
    if writer == "ffmpeg":
        ffmpeg(f"-i in.wav {flags} {name}")
    elif writer == "sox":
        sox(f"in.wav {flags} {name}")
    else:
        kind, subtype = flags.split()
        soundfile.write(name, *soundfile.read("in.wav", dtype="int16"), subtype, format=kind)


def we_read_their_codec(writer, name, flags, oracle):
    write(writer, name, flags)
    ours = our_decode(name)
    assert len(ours) >= soundfile.info("in.wav").frames * (1 if "1" in flags.split() else 2) - 64
    assert_same(ours, oracle(name), BLOCK)


def rendered(name, **options):
    deltabend(f"render {name} dry.wav --force --set mix=0", **options)
    return soundfile.read("dry.wav", dtype="float32", always_2d=True)


def we_read_their_audio(writer, name, flags, tolerance=0.0):
    """To the same length and, for a lossless file, the same values, from a file and from a pipe."""
    write(writer, name, flags)
    theirs = np.frombuffer(ffmpeg(f"-i {name} -f f32le -"), "<f4")
    if name.endswith("ogg"):
        theirs = soundfile.read(name, dtype="float32")[0].ravel()
    for ours, rate in (rendered(name), rendered("-", stdin=Path(name).read_bytes())):
        assert ours.size == len(theirs), f"{ours.size} samples, and theirs {len(theirs)}"
        assert np.abs(ours.ravel() - theirs).max() <= tolerance
        with av.open(name) as container:
            stream = container.streams.audio[0]
            assert (rate, ours.shape[1]) == (stream.rate, stream.channels)


def we_read_what_they_pipe(writer, kind):
    original = our_decode("in.wav")
    if writer == "ffmpeg":
        piped = ffmpeg(f"-i in.wav -f {kind} -")
    else:
        piped = sox(f"--ignore-length -t s16 -r 44100 -c 2 - -t {kind} -", original.tobytes())
    Path("piped").write_bytes(piped)
    assert_same(our_decode("piped"), original)
    assert_same(our_decode("-", stdin=piped), original)


def they_read_what_we_pipe(kind):
    original = our_decode("in.wav")
    piped = deltabend(f"decode - - --from pcm --rate 44100 --channels 2 --to {kind}", original.tobytes())
    assert ffmpeg("-i - -f s16le -", piped) == original.tobytes()
    assert sox(f"-t {kind} - -t s16 -", piped) == original.tobytes()


def surround_keeps_its_channels_and_speakers(name, channels):
    tones = " ".join(f"sine {170 + 100 * channel}" for channel in range(channels))
    sox(f"-r 44100 -c {channels} -n -b 16 {name} synth 20000s {tones} vol 0.4")
    ours, _ = rendered(name)
    theirs = np.frombuffer(ffmpeg(f"-i {name} -f f32le -"), "<f4").reshape(-1, channels)
    assert len(ours) == 20000
    count = min(len(ours), len(theirs))
    assert count > 19000 and np.abs(ours[:count] - theirs[:count]).max() < 1e-4
    if channels == 6:
        with av.open("dry.wav") as container:
            assert container.streams.audio[0].layout.name.startswith("5.1")


def a_file_with_no_samples_gives_none(name):
    sox(f"in.wav {name} trim 0 0")
    assert len(our_decode(name)) == 0


def they_read_our_render(name, depth, channels):
    ffmpeg(f"-i in.wav -ac {channels} many.wav")
    deltabend(f"render many.wav {name} --force --set mix=0 --depth {depth}")
    for oracle in (by_ffmpeg, by_sox):
        assert_same(by_ffmpeg("many.wav"), oracle(name))
    assert np.array_equal(soundfile.read(name)[0], soundfile.read("many.wav")[0])
    with av.open("many.wav") as before, av.open(name) as after:
        if channels > 2 and name.endswith("wav"):
            assert before.streams.audio[0].layout.name == after.streams.audio[0].layout.name


def tags_and_cover_art_change_nothing(name, flags):
    ffmpeg("-f lavfi -i nullsrc=s=900x900,geq=random(1)*255:128:128 -frames:v 1 cover.png")
    ffmpeg(f"-i in.wav {name}")
    plain = our_decode(name)
    assert len(plain) == len(our_decode("in.wav"))
    ffmpeg(f"-i in.wav -i cover.png -map 0 -map 1 -c:v copy -disposition:v attached_pic {flags} "
           f"-metadata title=Тест -metadata comment={'x' * 9001} {name}")
    assert os.path.getsize(name) > os.path.getsize("cover.png")
    assert_same(our_decode(name), plain)


def joined_files_play_to_the_end(name):
    ffmpeg(f"-i in.wav {name}")
    once, first = our_decode(name), Path(name).read_bytes()
    ffmpeg(f"-i in.wav {name}")
    twice = our_decode("-", stdin=first + Path(name).read_bytes())
    assert 0 <= len(twice) - 2 * len(once) < BLOCK


def a_truncated_file_gives_its_start(name):
    ffmpeg(f"-i in.wav -page_duration 100000 {name}")
    whole, data = our_decode(name), Path(name).read_bytes()
    part = our_decode("-", stdin=data[: len(data) * 2 // 3], warning="truncated")
    assert len(part) > len(whole) / 2
    assert_same(part, whole, len(whole) // 2)


def damage_in_flac_becomes_silence_and_moves_nothing():
    data = bytearray(ffmpeg("-i in.wav -f flac -"))
    data[len(data) // 2] ^= 0xFF
    ours, original = our_decode("-", stdin=bytes(data), warning="damaged"), our_decode("in.wav")
    differing = ours != original
    assert 0 < differing.sum() < len(original) / 10 and not ours[differing].any()


def raw_sonify_is_ffmpegs_vox(name):
    deltabend(f"sonify {name} --out noise --force --codec vox --raw --length 3M")
    Path("head").write_bytes(Path(name).read_bytes()[: 3 << 20])
    assert_same(by_libsndfile(f"noise/{name}.wav"), by_ffmpeg_as_vox("head"))


def a_terminal_gets_a_progress_bar():
    ours, theirs = pty.openpty()
    line = "./deltabend render in.wav /dev/null".split()
    subprocess.run(line, stderr=theirs, check=True, env={**os.environ, "TERM": "xterm"})
    os.write(theirs, b"end")
    assert b"rendering" in os.read(ours, 4096)


def checks():
    for name, flags, *oracles in [
        ("a.wav", "--codec ima-wav", by_sox, by_pyav, by_libsndfile),
        ("a.wav", "--codec ima-wav --effort best --block-size 2048", by_sox),
        *(("a.wav", f"--codec ima-wav --bits {bits}", by_pyav) for bits in (2, 3, 5)),
        ("a.wav", "--codec ms", by_sox, by_libsndfile),
        ("a.wav", "--codec ms --effort best --block-size 2048", by_sox),
        ("a.wav", "--codec dk4", by_ffmpeg),
        *((name, f"--codec {codec}", by_ffmpeg, by_libsndfile)
          for codec in ("ulaw", "alaw") for name in ("a.wav", "a.aifc")),
        ("a.wav", "--codec ulaw", by_sox),
        ("a.wav", "--codec u8", by_sox),
        ("a.aifc", "--codec ima-qt", by_pyav),
        ("a.adx", "", by_ffmpeg),
        ("a.adx", "--cutoff 900 --effort best", by_ffmpeg),
        ("a.vox", "", by_ffmpeg_as_vox),
    ]:
        yield from ((they_read_ours, name, flags, oracle) for oracle in oracles)

    for row in [
        ("ffmpeg", "a.wav", "-c:a adpcm_ima_wav", by_sox),
        ("ffmpeg", "a.wav", "-c:a adpcm_ms -ac 1", by_sox),
        ("ffmpeg", "a.wav", "-c:a adpcm_ms -ar 96000", by_ffmpeg),
        ("ffmpeg", "a.wav", "-c:a adpcm_ima_wav -ar 96000", by_pyav),
        ("ffmpeg", "a.wav", "-c:a pcm_mulaw -ac 6", by_ffmpeg),
        ("ffmpeg", "a.aifc", "-c:a pcm_alaw", by_ffmpeg),
        ("ffmpeg", "a.aifc", "-c:a adpcm_ima_qt", by_pyav),
        ("ffmpeg", "a.adx", "", by_ffmpeg),
        ("ffmpeg", "a.adx", "-ac 1 -ar 48000", by_ffmpeg),
        *(("sox", "a.wav", f"-e {codec} -c {channels}", by_sox)
          for codec in ("ima-adpcm", "ms-adpcm", "u-law", "a-law") for channels in (1, 2)),
        ("sox", "a.vox", "-c 1", by_ffmpeg_as_vox),
        ("libsndfile", "a.wav", "WAV IMA_ADPCM", by_libsndfile),
        ("libsndfile", "a.wav", "WAV MS_ADPCM", by_libsndfile),
        ("libsndfile", "a.aifc", "AIFF IMA_ADPCM", by_pyav),
    ]:
        yield we_read_their_codec, *row

    for row in [
        *(("ffmpeg", "a.wav", f"-c:a pcm_{kind} -af volume=0.77")
          for kind in ("u8", "s16le", "s24le", "s32le", "f32le", "f64le")),
        ("ffmpeg", "a.wav", "-rf64 always"),
        ("ffmpeg", "a.wav", "-write_bext 1 -write_peak on -metadata title=odd"),
        ("ffmpeg", "a.wav", "-ac 7 -ar 96000"),
        *(("ffmpeg", "a.aiff", f"-c:a pcm_{kind} -af volume=0.77 -write_id3v2 1")
          for kind in ("s8", "u8", "s16be", "s16le", "s24be", "s32be", "f32be", "f64be")),
        ("ffmpeg", "a.flac", "-ar 192000 -sample_fmt s32"),
        ("ffmpeg", "a.flac", "-ac 6"),
        ("ffmpeg", "a.oga", "-c:a flac"),
        ("ffmpeg", "a.ogg", "-c:a libvorbis", 1e-4),
        ("ffmpeg", "a.mp3", "", 1e-4),
        ("ffmpeg", "a.wav", "-c:a mp3", 1e-4),
        ("ffmpeg", "a.mp3", "-q:a 2 -write_xing 0", 1e-4),
        ("ffmpeg", "a.mp3", "-ar 8000 -ac 1 -id3v2_version 0", 1e-4),
        ("ffmpeg", "a.mp3", "-ar 22050 -q:a 5", 1e-4),
        *(("sox", name, flags) for name in ("a.wav", "a.aiff", "a.flac")
          for flags in ("-b 8", "-b 24 -c 1 -r 11127")),
        ("sox", "a.aifc", "-e float"),
        *(("sox", "a.ogg", f"-c {channels} -C {quality} -r {rate}", 1e-4) for channels, quality, rate
          in [(1, 3, 44100), (1, -1, 8000), (2, -1, 44100), (2, 10, 48000), (2, 5, 96000)]),
        *(("libsndfile", "a.any", flags) for flags in (
            "WAV FLOAT", "WAVEX PCM_24", "RF64 PCM_32", "AIFF PCM_24", "AIFF DOUBLE", "FLAC PCM_16")),
        ("libsndfile", "a.ogg", "OGG VORBIS", 1e-4),
        ("libsndfile", "a.mp3", "MP3 MPEG_LAYER_III", 1e-4),
    ]:
        yield we_read_their_audio, *row
    yield we_read_their_codec, "sox", "a.wav", "-B", by_sox

    for kind in ("wav", "aiff", "flac"):
        yield from ((we_read_what_they_pipe, writer, kind) for writer in ("ffmpeg", "sox"))
    yield we_read_what_they_pipe, "ffmpeg", "wav -rf64 always"
    yield from ((they_read_what_we_pipe, kind) for kind in ("wav", "aiff"))
    for name, depth, channels in [("a.wav", "32f", 2), ("a.wav", "24", 1), ("a.wav", "16", 6),
                                  ("a.wav", "32f", 3), ("a.aiff", "24", 2), ("a.aifc", "32f", 1)]:
        yield they_read_our_render, name, depth, channels

    yield surround_keeps_its_channels_and_speakers, "a.flac", 6
    yield from ((surround_keeps_its_channels_and_speakers, "a.ogg", count) for count in range(2, 10))
    yield from ((a_file_with_no_samples_gives_none, f"a.{kind}")
                for kind in ("wav", "aiff", "flac", "ogg"))
    yield tags_and_cover_art_change_nothing, "a.mp3", "-write_id3v1 1"
    yield tags_and_cover_art_change_nothing, "a.flac", ""
    yield tags_and_cover_art_change_nothing, "a.aiff", "-write_id3v2 1"
    yield from ((joined_files_play_to_the_end, name) for name in ("a.mp3", "a.ogg"))
    yield from ((a_truncated_file_gives_its_start, name) for name in ("a.flac", "a.ogg", "a.mp3"))
    yield (damage_in_flac_becomes_silence_and_moves_nothing,)
    yield from ((raw_sonify_is_ffmpegs_vox, name) for name in ("deltabend", "in.wav"))
    yield (a_terminal_gets_a_progress_bar,)


if __name__ == "__main__":
    main(checks)
