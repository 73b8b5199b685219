"""Sends notes, controllers and a sidechain to the VST3 bundle in DawDreamer, a host built on JUCE.

Usage: vst3_in_dawdreamer.py BUNDLE COMMAND
"""

import json
import struct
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
# A frame and a message: the pedal, the pitch bend, the wheel and pressure.
CONTROLLERS = [
    (5 * 1024, [0xE0, 8, 100]),
    (12 * 1024, [0xB0, 1, 90]),
    (18 * 1024, [0xB0, 64, 127]),
    (25 * 1024, [0xD2, 70]),
    (33 * 1024, [0xE3, 0, 0]),
    (55 * 1024, [0xB0, 64, 0]),
]
ROUTES = [("wheel", "errors", 60), ("pressure", "predictor", -50)]


def clip(name):
    return soundfile.read(CLIPS / f"{name}.wav", dtype="float32")[0][:FRAMES].T.copy()


DRUMS, CHOIR = clip("drums"), clip("choir")


def write_midi(path, controllers, delay=0.0):
    """At 240 beats a minute and half the rate in ticks to a beat, a tick is half a frame."""
    starts = [(start, [0x90, key, velocity]) for start, _, key, velocity in NOTES]
    ends = [(end, [0x90, key, 0]) for _, end, key, _ in NOTES]
    track, now = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=250_000)]), 0
    for frame, message in sorted(starts + ends + controllers, key=lambda event: event[0]):
        tick = round(2 * (frame + delay))
        track.append(mido.Message.from_bytes(message, time=tick - now))
        now = tick
    mido.MidiFile(type=0, ticks_per_beat=RATE // 2, tracks=[track]).save(path)


def write_routes(path):
    """Routes are no parameters, so they come in a .vstpreset file whose one chunk is a state."""
    routes = [{"source": source, "dest": dest, "depth": depth} for source, dest, depth in ROUTES]
    state = json.dumps({"fields": {"routes": json.dumps(routes)}}).encode()
    class_id = b"DeltabendAdpcmFx".hex().upper().encode()
    header = struct.pack("<4si32sq", b"VST3", 1, class_id, 48 + len(state))
    path.write_bytes(header + state + struct.pack("<4si4s2q", b"List", 1, b"Comp", 48, len(state)))


def render(settings, has_notes, has_sidechain, controllers=()):
    with tempfile.TemporaryDirectory() as folder:
        source, side, notes, result = (
            Path(folder, name) for name in ("in.wav", "side.wav", "notes.mid", "out.wav")
        )
        soundfile.write(source, DRUMS.T, RATE, subtype="FLOAT")
        soundfile.write(side, CHOIR.T, RATE, subtype="FLOAT")
        write_midi(notes, list(controllers))
        options = [word for one in settings.split() for word in ("--set", one)]
        options += ["--midi", notes, "--bpm", "120"] * has_notes
        options += ["--sidechain", side] * has_sidechain
        if controllers:
            options += [f"--route={source}:{dest}:{depth}" for source, dest, depth in ROUTES]
        subprocess.run([COMMAND, "render", source, result, *options], check=True)
        return soundfile.read(result, dtype="float32")[0].T


def play(settings, buffer_size, has_notes, has_sidechain, controllers=()):
    engine = dawdreamer.RenderEngine(RATE, buffer_size)
    plugin = engine.make_plugin_processor("plugin", BUNDLE)
    with tempfile.TemporaryDirectory() as folder:
        routes, notes = Path(folder, "routes.vstpreset"), Path(folder, "notes.mid")
        if controllers:
            write_routes(routes)
            assert plugin.load_vst3_preset(str(routes))
        if has_notes:
            # DawDreamer rounds a time down to its frame.
            write_midi(notes, list(controllers), delay=0.5)
            assert plugin.load_midi(str(notes), all_events=True)
    indices = {row["name"]: row["index"] for row in plugin.get_parameters_description()}
    for param_id, text in (assignment.split("=") for assignment in settings.split()):
        index = indices[HOST_NAMES[param_id]]
        spans = plugin.get_parameter_range(index, 1000, convert=False)
        plugin.set_parameter(index, next(sum(span) / 2 for span in spans if spans[span] == text))
    inputs = {"drums": DRUMS}
    if has_sidechain:
        plugin.enable_all_buses()
        inputs["choir"] = CHOIR
    graph = [(engine.make_playback_processor(name, audio), []) for name, audio in inputs.items()]
    engine.load_graph([*graph, (plugin, list(inputs))])
    engine.render((FRAMES + 2 * LATENCY) / RATE)
    return engine.get_audio()[:, LATENCY:][:, :FRAMES]


class Vst3(unittest.TestCase):
    def assert_as_rendered(self, settings, buffer_sizes=(512, 37), **inputs):
        expected = render(settings, **inputs)
        self.assertGreater(np.abs(expected - render("codec=ms", False, False)).max(), 0.01)
        for buffer_size in buffer_sizes:
            with self.subTest(settings=settings, buffer=buffer_size):
                np.testing.assert_array_equal(play(settings, buffer_size, **inputs), expected)

    def test_notes_give_what_the_command_renders(self):
        for mode in ("gate", "rate", "loop", "pads"):
            settings = f"codec=ms note_mode={mode}"
            self.assert_as_rendered(settings, has_notes=True, has_sidechain=False)

    def assert_controllers_as_rendered(self, settings, controllers):
        """JUCE moves a controller to the start of its buffer, so these lie on such starts."""
        inputs = {"has_notes": True, "has_sidechain": False}
        without_the_last = render(settings, **inputs, controllers=controllers[:-1])
        self.assertTrue(
            (render(settings, **inputs, controllers=controllers) != without_the_last).any()
        )
        self.assert_as_rendered(settings, (1024, 32), **inputs, controllers=controllers)

    def test_controllers_give_what_the_command_renders(self):
        for mode in ("gate", "rate", "loop", "loop note_catch=once"):
            self.assert_controllers_as_rendered(f"codec=ms note_mode={mode}", CONTROLLERS)

    def test_the_panic_messages_give_what_the_command_renders(self):
        for number in (120, 123):
            panic = (35 * 1024, [0xB0, number, 0])
            self.assert_controllers_as_rendered("note_mode=loop", [*CONTROLLERS[:-1], panic])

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
