"""Prints the user CPU seconds that the pedalboard effect named by the argument takes for the sound
on standard input, which is interleaved stereo f32le at 44.1 kHz."""

import resource
import sys

import numpy as np
import pedalboard

sound = np.frombuffer(sys.stdin.buffer.read(), "<f4").reshape(-1, 2).T.copy()
effect = getattr(pedalboard, sys.argv[1])()
before = resource.getrusage(resource.RUSAGE_SELF).ru_utime
effect(sound, 44100)
print(resource.getrusage(resource.RUSAGE_SELF).ru_utime - before)
