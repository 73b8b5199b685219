"""A sampler's WAV file, and libsndfile's reading of one."""

import struct

import numpy as np
import soundfile

RATE = 32000


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body


def sampler_wav(frames, start, end, waves=64, channels=1):
    """A tone with root note 57, of which so many whole waves lie in the loop."""
    tone = 16000 * np.sin(2 * np.pi * waves * np.arange(frames) / (end - start))
    sound = np.repeat(np.round(tone), channels).astype("<i2").tobytes()
    form = struct.pack("<HHIIHH", 1, channels, RATE, 2 * channels * RATE, 2 * channels, 16)
    loop = struct.pack("<15I", 0, 0, 10**9 // RATE, 57, 0, 0, 0, 1, 0, 0, 0, start, end - 1, 0, 0)
    chunks = chunk(b"fmt ", form) + chunk(b"data", sound) + chunk(b"smpl", loop)
    return chunk(b"RIFF", b"WAVE" + chunks)


def instrument(name):
    """The root note and the loops. Python's soundfile has no call for this."""
    get_instrument, size = 0x10D0, 16 + 16 * 16
    with soundfile.SoundFile(name) as file:
        data = soundfile._ffi.new("char[]", size)
        assert soundfile._snd.sf_command(file._file, get_instrument, data, size), "no instrument"
        data = bytes(soundfile._ffi.buffer(data))
    root, count = struct.unpack_from("=4xb7xi", data)
    return root, [struct.unpack_from("=4xII", data, 16 + 16 * index) for index in range(count)]
