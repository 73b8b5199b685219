"""Prints the user CPU seconds that pedalboard's MP3Compressor takes for the sound on standard
input, which is stereo f32le at 44.1 kHz, one channel after the other."""

import resource
import sys

import numpy as np
from pedalboard import MP3Compressor

sound = np.frombuffer(sys.stdin.buffer.read(), "<f4").reshape(2, -1)
effect = MP3Compressor()
before = resource.getrusage(resource.RUSAGE_SELF).ru_utime
effect(sound, 44100)
print(resource.getrusage(resource.RUSAGE_SELF).ru_utime - before)
