"""Everyday and game files both ways, and loops, cues and tags as other programs read them."""

import json
import struct
from pathlib import Path

import av
import numpy as np
import soundfile
from outside import (
    assert_same,
    av_samples,
    deltabend,
    ffmpeg,
    ffmpeg_decode,
    main,
    our_decode,
    run,
    sox,
    sox_decode,
)
from sampler import chunk, instrument, sampler_wav

# The most samples that can pad a last block.
BLOCK = 8192


def by_ffmpeg(name, flags=""):
    return ffmpeg_decode(f"{flags} -i {name}")


def by_sox(name, flags=""):
    return sox_decode(f"{flags} {name}")


def by_pyav(name, _=""):
    with av.open(name) as container:
        return av_samples(container.decode(audio=0))


def by_libsndfile(name, _=""):
    with soundfile.SoundFile(name) as file:
        return file.read(file.frames, dtype="int16").ravel()


def snr(original, decoded):
    count = min(len(original), len(decoded))
    original = original[:count].astype(float)
    noise = np.sum((original - decoded[:count]) ** 2)
    return 10 * np.log10(np.sum(original**2) / max(noise, 1e-20))


def assert_alike(ours, theirs, least_snr):
    """Without `least_snr` they are the same. With it, their decoder is known to round otherwise."""
    if least_snr is None:
        assert_same(ours, theirs, BLOCK)
    else:
        assert 0 <= len(theirs) - len(ours) <= BLOCK, f"{len(ours)} and {len(theirs)} samples"
        assert snr(ours, theirs) > least_snr, f"{snr(ours, theirs):.1f} dB"


def facts(name):
    return json.loads(deltabend(f"info {name} --json"))[0]


def source(least_snr):
    """On the drums, other G.726 decoders drift far, or wrap round at full scale."""
    if least_snr is None:
        return "in.wav"
    sox("-r 44100 -c 2 -n -b 16 tones.wav synth 1 sine 700 sine 1100 vol 0.3")
    return "tones.wav"


def they_read_ours(name, flags, oracle, their_flags="", least_snr=None):
    deltabend(f"encode {source(least_snr)} {name} --force {flags}")
    assert_alike(our_decode(name), oracle(name, their_flags), least_snr)
    if not their_flags:
        with av.open(name) as container:
            stream, ours = container.streams.audio[0], facts(name)
            assert (stream.rate, stream.channels) == (ours["rate"], ours["channels"])


def write(writer, original, name, flags):
    if writer == "ffmpeg":
        ffmpeg(f"-i {original} {flags} {name}")
    elif writer == "sox":
        sox(f"{original} {flags} {name}")
    else:
        kind, subtype = flags.split()
        sound = soundfile.read(original, dtype="int16")[0][:, 0]
        soundfile.write(name, sound, 8000, subtype, format=kind)


def we_read_theirs(writer, name, flags, oracle, their_flags="", least_snr=None):
    write(writer, source(least_snr), name, flags)
    assert_alike(our_decode(name), oracle(name, their_flags), least_snr)
    if not their_flags:
        assert_same(our_decode("-", stdin=Path(name).read_bytes()), our_decode(name))


def an_everyday_file_keeps_its_time_and_its_channels(name, flags, least_snr, decoder=""):
    """It must have the input's very length, so the encoder's delay and padding must be gone."""
    tones = " ".join(f"sine {170 + 110 * channel}" for channel in range(6))
    sox(f"-r 48000 -c 6 -n -b 16 six.wav synth 50001s {tones} vol 0.2")
    ffmpeg(f"-i six.wav {flags} {name}")
    theirs = np.frombuffer(ffmpeg(f"{decoder} -i {name} -f f32le -"), "<f4")
    for source, stdin in ((name, b""), ("-", Path(name).read_bytes())):
        deltabend(f"render {source} dry.wav --force --set mix=0", stdin=stdin)
        ours, rate = soundfile.read("dry.wav", dtype="float32", always_2d=True)
        assert abs(len(ours) - 50001 * rate / 48000) < 1 or name.endswith("aac"), len(ours)
        assert snr(ours.ravel(), theirs) > least_snr, f"{snr(ours.ravel(), theirs):.1f} dB"


def a_compressed_stream_in_wav_gives_its_own_samples(inner, tag):
    """With other chunks on both sides, as a DAW leaves them."""
    ffmpeg(f"-i in.wav {inner}")
    form = chunk(b"fmt ", struct.pack("<HHIIHHH", tag, 2, 44100, 16000, 1, 0, 0))
    stream, junk = Path(inner).read_bytes(), chunk(b"JUNK", bytes(100_000))
    data = chunk(b"data", stream) + bytes(len(stream) % 2)
    for chunks in (form + data, junk + form + data + junk, data + junk + form):
        file = chunk(b"RIFF", b"WAVE" + chunks)
        assert_same(our_decode("-", stdin=file), our_decode(inner))


def they_read_our_flac(command, channels):
    ffmpeg(f"-i in.wav -ac {channels} many.wav")
    deltabend(f"{command} many.wav a.flac --force")
    piped = deltabend(f"{command} - - --to flac", stdin=Path("many.wav").read_bytes())
    assert piped == Path("a.flac").read_bytes()
    for oracle in (by_ffmpeg, by_sox, by_libsndfile):
        assert_same(by_ffmpeg("many.wav"), oracle("a.flac"))


def they_read_a_short_flac(frames):
    sox(f"in.wav short.wav trim 1000s {frames}s")
    deltabend("decode short.wav a.flac --force")
    assert np.array_equal(by_sox("a.flac"), by_sox("short.wav"))
    assert np.array_equal(our_decode("a.flac"), by_sox("short.wav"))


def libsndfile_finds_the_loop(line, name, loop):
    Path("pad.wav").write_bytes(sampler_wav(8192, 4096, 8192))
    deltabend(line.format("pad.wav", name) + " --force")
    assert instrument(name) == (57, [loop])
    for oracle in (by_ffmpeg, by_libsndfile):
        assert len(oracle(name)) >= loop[1]


def we_find_the_loop_that_sox_carries_over():
    Path("pad.wav").write_bytes(sampler_wav(8192, 4096, 8192))
    deltabend("decode pad.wav a.aiff --force")
    sox("a.aiff b.aiff")
    ours = facts("b.aiff")
    assert (ours["root_note"], ours["loops"][0]["start"], ours["loops"][0]["end"]) == (
        57,
        4096,
        8192,
    )


def tags_of(name):
    with av.open(name) as container:
        tags = {**container.metadata, **container.streams.audio[0].metadata}
        return {key.lower(): text for key, text in tags.items()}


def tags_reach_ffmpeg(source, flags, target):
    tags = {"title": "Тест", "artist": "Somebody", "album": "Pack", "comment": "dry&wet"}
    given = " ".join(f"-metadata {key}={text}" for key, text in tags.items())
    ffmpeg(f"-i in.wav {flags} {given} {source}")
    deltabend(f"render {source} {target} --force")
    assert tags.items() <= tags_of(target).items(), tags_of(target)


def a_cover_reaches_ffmpeg(source, target):
    ffmpeg("-f lavfi -i testsrc=s=64x64 -frames:v 1 cover.png")
    ffmpeg(f"-i in.wav -i cover.png -map 0 -map 1 -c:v copy -disposition:v attached_pic {source}")
    deltabend(f"decode {source} {target} --force")
    assert ffmpeg(f"-i {target} -map 0:v -c copy -f image2pipe -") == Path("cover.png").read_bytes()


def broadcast_data_follows_a_change_of_rate():
    ffmpeg("-i in.wav -write_bext 1 -metadata time_reference=441000 -metadata originator=Us b.wav")
    deltabend("render b.wav b.aiff --force")
    deltabend("encode b.aiff c.wav --force --rate 8000")
    tags = tags_of("c.wav")
    assert (tags["time_reference"], tags["encoded_by"]) == ("80000", "Us")


def a_format_that_we_lack_is_named(name, flags, words):
    ffmpeg(f"-i in.wav {flags} {name}")
    messages = run("./deltabend", "decode", name, "out.wav", status=1).stderr.decode()
    assert words in messages and "--codec" not in messages, messages


def the_sound_of_a_video_is_ffmpegs(name, flags, least_snr=None):
    """Its first second is compared, since FFmpeg plays some padding."""
    ffmpeg(f"-i in.wav -f lavfi -i testsrc=d=2:s=32x32 -c:v mpeg4 {flags} {name}")
    ours, theirs = our_decode(name), by_ffmpeg(name)
    assert abs(len(ours) - len(theirs)) < 2 * BLOCK, f"{len(ours)} and {len(theirs)} samples"
    count = facts(name)["rate"]
    assert_alike(ours[:count], theirs[:count], least_snr)


def aac_opens_after_junk_and_in_wav():
    ffmpeg("-i in.wav a.aac")
    stream, tag = Path("a.aac").read_bytes(), b"ID3\4\0\0\0\0\0\x0a" + bytes(10)
    form = chunk(b"fmt ", struct.pack("<HHIIHHH", 0x1600, 2, 44100, 16000, 1, 0, 0))
    wav = chunk(b"RIFF", b"WAVE" + form + chunk(b"data", stream))
    for file in (tag + bytes(700) + stream, tag + b"\xff\xf1 junk" * 9 + stream, wav):
        assert_same(our_decode("-", stdin=file), our_decode("a.aac"))


def a_wrong_count_of_packets_cuts_nothing(name, box, offset):
    ffmpeg(f"-i in.wav -c:a alac {name}")
    data = bytearray(Path(name).read_bytes())
    struct.pack_into(">I", data, data.rindex(box) + offset, 3)
    assert_same(our_decode("-", stdin=data, warning=""), by_ffmpeg("in.wav"))


def a_truncated_mp4_is_read_as_far_as_it_goes():
    ffmpeg("-i in.wav -movflags faststart a.m4a")
    data, whole = Path("a.m4a").read_bytes(), our_decode("a.m4a")
    part = our_decode("-", stdin=data[: len(data) // 2], warning="is truncated")
    assert 0.4 < len(part) / len(whole) < 0.6
    assert_same(part, whole, len(whole))


def a_fragmented_mp4_is_read_to_its_end():
    ffmpeg("-i in.wav -aac_pns 0 -movflags frag_keyframe -frag_duration 100000 a.m4a")
    assert_alike(our_decode("a.m4a"), by_ffmpeg("a.m4a"), 60)


def an_mp4_with_an_absurd_offset_counts_as_truncated():
    """Its one offset is made 64 bits wide, and each box around it four bytes longer."""
    ffmpeg("-i in.wav -t 0.1 -map_metadata -1 -fflags +bitexact a.m4a")
    data = bytearray(Path("a.m4a").read_bytes())
    at = data.index(b"stco")
    data[at : at + 16] = b"co64" + struct.pack(">IIi", 0, 1, -99)
    data[at + 16 : at + 16] = bytes(4)
    for name in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"co64"):
        start = data.rindex(name) - 4
        struct.pack_into(">I", data, start, struct.unpack_from(">I", data, start)[0] + 4)
    assert len(our_decode("-", stdin=data, warning="is truncated")) == 0


def checks():
    # At five bits, FFmpeg's G.726 agrees with no other.
    phone, mono = "--rate 8000", "--channels 1"
    for row in [
        ("a.vag", "", by_ffmpeg),
        ("a.vag", "--loop 1000 --rate 22050", by_ffmpeg),
        ("a.adx", "--loop 1000:80000 --loop-fade 5", by_ffmpeg),
        *(("a.xa", flags, by_ffmpeg) for flags in ("", mono, "--rate 18900")),
        *(("a.aud", flags, by_ffmpeg) for flags in ("--rate 22050", mono)),
        *(("a.au", f"--codec {it}", by_ffmpeg) for it in ("ulaw", "alaw", "s8", "s16be", "g722")),
        *(("a.au", f"--codec {it}", by_sox) for it in ("ulaw", "alaw", "s8", "s16be")),
        *(("a.au", f"--codec g726 {phone} --bits {it}", by_ffmpeg, "", 15) for it in (2, 3, 4)),
        *(("a.au", f"--codec g726 {phone} --bits {it}", by_sox, "", 99) for it in (3, 4, 5)),
        *(("a.voc", f"--codec {it}", by_ffmpeg) for it in ("u8", "s16le", "ulaw", "alaw", "ct")),
        *(("a.voc", f"--codec {it}", by_sox) for it in ("u8", "s16le")),
        *(
            ("a.voc", f"--codec {codec} {mono} --rate {rate}", by_ffmpeg)
            for codec in ("u8", "sb4", "sb3", "sb2")
            for rate in (11111, 11025)
        ),
        ("a.voc", "--codec s16le --rate 192000", by_ffmpeg),
        ("a.gsm", phone, by_sox),
        ("a.gsm", phone, by_ffmpeg),
        ("a.dfpwm", "--rate 48000", by_ffmpeg, "-f dfpwm"),
        ("a.ulaw", phone, by_ffmpeg, "-f mulaw -ar 8000"),
        ("a.alaw", phone, by_ffmpeg, "-f alaw -ar 8000"),
        ("a.g722", "--rate 16000", by_ffmpeg),
        ("a.g726", phone, by_ffmpeg, "-f g726", 15),
        ("a.raw", mono, by_sox, "-r 44100 -e signed -b 16 -c 1"),
        *(("a.wav", f"--codec {it}", by_ffmpeg) for it in ("vox", "g722", "dfpwm", "aica", "ct")),
        *(("a.wav", f"--codec gsm {phone}", it) for it in (by_sox, by_libsndfile, by_ffmpeg)),
        *(("a.wav", f"--codec g726 {phone} --bits {it}", by_ffmpeg, "", 15) for it in (2, 3, 4)),
        *(("a.wav", f"--codec ima-xbox {flags}", by_pyav, "", 30) for flags in ("", mono)),
    ]:
        yield they_read_ours, *row

    narrow = "-ar 8000 -ac 1"
    for row in [
        *(
            ("ffmpeg", "a.au", f"-c:a pcm_{it} -metadata title=A", by_ffmpeg)
            for it in ("mulaw", "alaw", "s8", "s16be", "s24be", "s32be", "f32be", "f64be")
        ),
        ("ffmpeg", "a.au", f"-c:a g726le {narrow}", by_ffmpeg, "", 15),
        ("sox", "a.au", "-e u-law", by_sox),
        *(
            ("libsndfile", "a.au", f"AU {it}", by_sox, "", 99)
            for it in ("G721_32", "G723_24", "G723_40")
        ),
        *(
            ("ffmpeg", "a.voc", f"-c:a pcm_{it} -ac {channels}", by_ffmpeg)
            for it in ("u8", "s16le", "mulaw", "alaw")
            for channels in (1, 2)
        ),
        *(("sox", "a.voc", it, by_sox) for it in ("-b 8 -c 1", "-b 8")),
        # SoX loses the last eight bytes of its own file.
        ("sox", "a.voc", "-b 16", lambda *_: by_sox("in.wav")),
        *(("libsndfile", "a.voc", f"VOC {it}", by_libsndfile) for it in ("PCM_U8", "PCM_16")),
        *(("ffmpeg", "a.aud", f"-c:a adpcm_ima_ws -ac {it}", by_ffmpeg) for it in (1, 2)),
        ("sox", "a.gsm", "-r 8000 -c 1", by_sox, "-t gsm"),
        ("ffmpeg", "a.dfpwm", "-ar 48000 -ac 1", by_ffmpeg, "-f dfpwm"),
        ("ffmpeg", "a.g722", "-ar 16000 -ac 1", by_ffmpeg, "-f g722"),
        ("sox", "a.ul", "-r 8000 -c 1", by_sox, "-r 8000 -c 1"),
        ("ffmpeg", "a.wav", "-c:a g722 -ar 16000 -ac 1", by_ffmpeg),
        ("ffmpeg", "a.wav", "-c:a dfpwm -ar 48000 -ac 1", by_ffmpeg),
        ("ffmpeg", "a.wav", f"-c:a gsm_ms {narrow}", by_ffmpeg),
        ("sox", "a.wav", "-e gsm-full-rate -r 8000 -c 1", by_sox),
        ("libsndfile", "a.wav", "WAV GSM610", by_libsndfile),
        ("libsndfile", "a.aifc", "AIFF GSM610", by_libsndfile),
        ("libsndfile", "a.wav", "WAV G721_32", by_libsndfile, "", 10),
        *(
            ("ffmpeg", "a.wav", f"-c:a g726 -code_size {it} {narrow}", by_ffmpeg, "", 15)
            for it in (2, 3, 4)
        ),
        *(("ffmpeg", "a.wav", f"-c:a adpcm_yamaha -ac {it}", by_ffmpeg) for it in (1, 2)),
        *(
            ("ffmpeg", "a.caf", f"-c:a {it} -metadata title=A", by_ffmpeg)
            for it in ("pcm_s8", "pcm_s16le", "pcm_s24be", "pcm_f32le", "pcm_mulaw", "alac")
        ),
        ("ffmpeg", "a.caf", "-c:a adpcm_ima_qt", by_pyav),
        *(("libsndfile", "a.caf", f"CAF {it}", by_libsndfile) for it in ("PCM_16", "ALAC_16")),
        *(("ffmpeg", "a.w64", f"-c:a pcm_{it}", by_ffmpeg) for it in ("s16le", "s24le", "f32le")),
        *(("libsndfile", "a.w64", f"W64 {it}", by_libsndfile) for it in ("PCM_16", "MS_ADPCM")),
        ("sox", "a.w64", "", by_sox),
        *(("ffmpeg", name, "-c:a flac", by_ffmpeg) for name in ("a.wav", "a.caf")),
        *(("ffmpeg", name, "-c:a mp2", by_ffmpeg, "", 60) for name in ("a.wav", "a.caf")),
        *(("ffmpeg", "a.caf", f"-c:a {it} {narrow}", by_ffmpeg) for it in ("gsm", "gsm_ms")),
        ("ffmpeg", "a.caf", "-c:a adpcm_ms", by_ffmpeg),
        ("ffmpeg", "a.aifc", "-c:a adpcm_ima_ws", by_ffmpeg),
        ("ffmpeg", "a.wav", "-c:a dfpwm -ar 48000", by_ffmpeg),
    ]:
        yield we_read_theirs, *row

    libopus = "-c:a libopus -request_sample_fmt flt"
    for row in [
        *(("a.m4a", f"-ac {it} -aac_pns 0", 80) for it in (1, 2)),
        ("a.m4a", "-ac 2 -aac_pns 0 -ar 22050 -movflags faststart", 80),
        ("a.mp4", "-f lavfi -i testsrc=d=1:s=32x32 -c:v mpeg4 -ac 2 -aac_pns 0", 80),
        ("a.aac", "-ac 2 -aac_pns 0", 80),
        *(("a.m4a", f"-c:a alac {it}", 140) for it in ("-ac 1", "", "-ar 96000 -sample_fmt s32p")),
        ("a.caf", "-c:a alac", 140),
        *(("a.opus", f"-ac {it}", 100, libopus) for it in (1, 2, 5, 6)),
        ("a.opus", "-frame_duration 60", 100, libopus),
        ("a.opus", "-ac 1 -b:a 12k -application voip", 100, libopus),
        ("a.mp4", "-ac 2 -c:a libopus", 100, libopus),
    ]:
        yield an_everyday_file_keeps_its_time_and_its_channels, *row

    for row in [("a.mp3", 0x55), ("a.ogg", 0x674F), ("a.ogg", 0x676F)]:
        yield a_compressed_stream_in_wav_gives_its_own_samples, *row

    for command in ("decode", "render --set mix=0", "render --set mix=0 --depth 16"):
        yield from ((they_read_our_flac, command, channels) for channels in (1, 2, 6))
    yield from ((they_read_a_short_flac, frames) for frames in (0, 1, 5, 4097))

    for name in ("a.wav", "a.aiff"):
        yield libsndfile_finds_the_loop, "render {} {}", name, (4096, 8192)
        yield libsndfile_finds_the_loop, "encode {} {} --rate 16000", name, (2048, 4096)
        yield libsndfile_finds_the_loop, "encode {} {} --loop 100:868", name, (100, 868)
    yield (we_find_the_loop_that_sox_carries_over,)
    for source in [("t.wav", ""), ("t.aiff", "-write_id3v2 1"), ("t.flac", ""), ("t.mp3", "")]:
        yield from ((tags_reach_ffmpeg, *source, f"a.{it}") for it in ("wav", "aiff", "flac"))
    yield from ((tags_reach_ffmpeg, f"t.{it}", "", "a.wav") for it in ("m4a", "ogg", "opus", "caf"))
    for pair in [("t.flac", "a.wav"), ("t.mp3", "a.flac"), ("t.m4a", "a.aiff")]:
        yield a_cover_reaches_ffmpeg, *pair
    fragmented = "-movflags frag_keyframe+empty_moov"
    for row in [
        *(
            ("a.mov", f"-c:a pcm_{it} -ac {channels}", 70)
            for it in ("u8", "s8", "s16le", "s16be", "s24le", "s24be", "s32le", "f32le", "f64be")
            for channels in (1, 2)
        ),
        *(("a.mov", f"-c:a {it}") for it in ("pcm_mulaw", "pcm_alaw", "adpcm_ms", "alac")),
        ("a.mov", "-c:a pcm_s24le -ac 6 -ar 96000", 70),
        ("a.mov", "-c:a adpcm_ima_qt", 40),
        ("a.mov", "-c:a libgsm -ar 8000 -ac 1"),
        ("a.mov", f"-c:a pcm_s16le {fragmented}"),
        ("a.mp4", f"-c:a libmp3lame {fragmented}", 60),
        *(
            (name, f"-c:a {it}", 60)
            for name in ("a.mov", "a.mp4")
            for it in ("libmp3lame", "libmp3lame -ac 1 -ar 22050", "mp2")
        ),
        *((name, "-c:a libvorbis", 60) for name in ("a.mov", "a.mp4")),
    ]:
        yield the_sound_of_a_video_is_ffmpegs, *row
    yield (aac_opens_after_junk_and_in_wav,)
    for row in [("a.m4a", b"stts", 12), ("a.caf", b"pakt", 16), ("a.caf", b"pakt", 24)]:
        yield a_wrong_count_of_packets_cuts_nothing, *row
    yield (a_fragmented_mp4_is_read_to_its_end,)
    yield (an_mp4_with_an_absurd_offset_counts_as_truncated,)
    yield (a_truncated_mp4_is_read_as_far_as_it_goes,)
    yield (broadcast_data_follows_a_change_of_rate,)

    for row in [
        ("a.wma", "", "Windows Media"),
        ("a.wv", "", "WavPack"),
        ("a.mka", "-c:a flac", "Matroska"),
        ("a.ac3", "", "AC-3"),
        ("a.m4a", "-c:a ac3", "AC-3"),
        ("a.m4a", "-ac 6", "surround AAC"),
        ("a.spx", "", "Speex"),
        ("a.wav", "-c:a wmav2", "Windows Media"),
        ("a.ts", "", "transport stream"),
        ("a.mov", "-c:a wmav2", "Windows Media"),
        ("a.tta", "", "True Audio"),
        ("a.ircam", "", "IRCAM"),
    ]:
        yield a_format_that_we_lack_is_named, *row


if __name__ == "__main__":
    main(checks)
