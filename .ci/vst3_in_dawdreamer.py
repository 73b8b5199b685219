"""Sends notes and a sidechain to the VST3 bundle in DawDreamer, a host built on JUCE.

Usage: vst3_in_dawdreamer.py BUNDLE COMMAND
"""

import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import dawdreamer
import mido
import numpy as np
import soundfile

BUNDLE, COMMAND = sys.argv[1:3]
CLIPS = Path(__file__).resolve().parent.parent / "tests/audio"
RATE, FRAMES, LATENCY = 44100, 80000, 882
PARAMS = json.loads(subprocess.check_output([COMMAND, "list", "params", "--json"]))
HOST_NAMES = {param["id"]: param["name"] for param in PARAMS}
# First frame, last frame, key and velocity.
NOTES = [
    (3001, 30000, 55, 127),
    (9000, 21111, 38, 64),
    (9000, 50000, 43, 90),
    (41234, 70001, 72, 33),
]


def clip(name):
    return soundfile.read(CLIPS / f"{name}.wav", dtype="float32")[0][:FRAMES].T.copy()


DRUMS, CHOIR = clip("drums"), clip("choir")


def write_notes(path):
    """At 120 beats a minute and half the rate in ticks to a beat, a tick is a frame."""
    starts = [(start, key, velocity) for start, _, key, velocity in NOTES]
    ends = [(end, key, 0) for _, end, key, _ in NOTES]
    track, now = mido.MidiTrack(), 0
    for frame, key, velocity in sorted(starts + ends, key=lambda event: event[0]):
        track.append(mido.Message("note_on", note=key, velocity=velocity, time=frame - now))
        now = frame
    mido.MidiFile(type=0, ticks_per_beat=RATE // 2, tracks=[track]).save(path)


def render(settings, has_notes, has_sidechain):
    with tempfile.TemporaryDirectory() as folder:
        source, side, notes, result = (
            Path(folder, name) for name in ("in.wav", "side.wav", "notes.mid", "out.wav")
        )
        soundfile.write(source, DRUMS.T, RATE, subtype="FLOAT")
        soundfile.write(side, CHOIR.T, RATE, subtype="FLOAT")
        write_notes(notes)
        options = [word for one in settings.split() for word in ("--set", one)]
        options += ["--midi", notes] * has_notes + ["--sidechain", side] * has_sidechain
        subprocess.run([COMMAND, "render", source, result, *options], check=True)
        return soundfile.read(result, dtype="float32")[0].T


def play(settings, buffer_size, has_notes, has_sidechain):
    engine = dawdreamer.RenderEngine(RATE, buffer_size)
    plugin = engine.make_plugin_processor("plugin", BUNDLE)
    indices = {row["name"]: row["index"] for row in plugin.get_parameters_description()}
    for param_id, text in (assignment.split("=") for assignment in settings.split()):
        index = indices[HOST_NAMES[param_id]]
        spans = plugin.get_parameter_range(index, 1000, convert=False)
        plugin.set_parameter(index, next(sum(span) / 2 for span in spans if spans[span] == text))
    for start, end, key, velocity in NOTES * has_notes:
        # DawDreamer rounds a time down to its frame.
        plugin.add_midi_note(key, velocity, (start + 0.5) / RATE, (end - start) / RATE)
    inputs = {"drums": DRUMS}
    if has_sidechain:
        plugin.enable_all_buses()
        inputs["choir"] = CHOIR
    graph = [(engine.make_playback_processor(name, audio), []) for name, audio in inputs.items()]
    engine.load_graph([*graph, (plugin, list(inputs))])
    engine.render((FRAMES + 2 * LATENCY) / RATE)
    return engine.get_audio()[:, LATENCY:][:, :FRAMES]


class Vst3(unittest.TestCase):
    def assert_as_rendered(self, settings, **inputs):
        expected = render(settings, **inputs)
        self.assertGreater(np.abs(expected - render("codec=ms", False, False)).max(), 0.01)
        for buffer_size in (512, 37):
            with self.subTest(settings=settings, buffer=buffer_size):
                np.testing.assert_array_equal(play(settings, buffer_size, **inputs), expected)

    def test_notes_give_what_the_command_renders(self):
        for mode in ("gate", "rate", "loop", "pads"):
            settings = f"codec=ms note_mode={mode}"
            self.assert_as_rendered(settings, has_notes=True, has_sidechain=False)

    def test_a_sidechain_gives_what_the_command_renders(self):
        for mode in ("splice", "xor", "steps", "codes"):
            settings = f"codec=ms side_mode={mode}"
            self.assert_as_rendered(settings, has_notes=False, has_sidechain=True)

    def test_both_at_once_do(self):
        settings = "codec=brr side_mode=steps note_mode=loop"
        self.assert_as_rendered(settings, has_notes=True, has_sidechain=True)

    def test_a_sidechain_that_is_not_connected_is_off(self):
        played = play("codec=ms side_mode=steps", 512, False, False)
        np.testing.assert_array_equal(played, render("codec=ms", False, False))


unittest.main(argv=sys.argv[:1])
