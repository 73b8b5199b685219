"""Checks the VST3 bundle in pedalboard, a host built on JUCE.

Usage: vst3_in_pedalboard.py BUNDLE COMMAND
"""

import audioop
import json
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
import pedalboard
import soundfile

BUNDLE, COMMAND = sys.argv[1:3]
TESTS = Path(__file__).resolve().parent.parent / "tests"
RATE = 44100
DRUMS = soundfile.read(TESTS / "audio/drums.wav", dtype="float32")[0].T.copy()
PARAMS = json.loads(subprocess.check_output([COMMAND, "list", "params", "--json"]))
HOST_NAMES = {param["id"]: param["name"] for param in PARAMS}


def parameter(plugin, param_id):
    return next(p for p in plugin._parameters if p.name == HOST_NAMES[param_id])


def load(settings=""):
    plugin = pedalboard.load_plugin(BUNDLE)
    for param_id, text in (assignment.split("=") for assignment in settings.split()):
        target = parameter(plugin, param_id)
        target.raw_value = target.get_raw_value_for_text(text)
    return plugin


def render(audio, *options):
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "in.wav"), Path(folder, "out.wav")
        soundfile.write(source, audio.T, RATE, subtype="FLOAT")
        subprocess.run([COMMAND, "render", source, result, *options], check=True)
        return soundfile.read(result, dtype="float32", always_2d=True)[0].T


def with_state(preset, state):
    """A .vstpreset file like `preset`, whose one chunk is the plugin's `state`."""
    header_size = 48
    chunk = b"Comp" + header_size.to_bytes(8, "little") + len(state).to_bytes(8, "little")
    chunk_list = b"List" + (1).to_bytes(4, "little") + chunk
    return preset[:40] + (header_size + len(state)).to_bytes(8, "little") + state + chunk_list


class Vst3(unittest.TestCase):
    def assert_same(self, played, expected):
        self.assertGreater(np.abs(expected).max(), 0.01)
        np.testing.assert_array_equal(played, expected)

    def test_one_instance_gives_what_the_command_renders_in_stereo_and_mono(self):
        for settings in [
            "",
            "codec=brr rate=16000 interpolation=gaussian mix=33.3 drive=4.56",
            "codec=adx decoder=ym2608",
            "codec=gsm latency_time=40 amount=70 keep_low=150 width=140",
            "codec=ms rate=9000.5 errors=40 loss=20 slice_sync=1/32 seed=7"
            " mod1_source=lfo1 mod1_dest=rate mod1_depth=10",
        ]:
            plugin = load(settings)
            options = [word for one in settings.split() for word in ("--set", one)]
            for audio, buffer_size in [(DRUMS, 512), (DRUMS[:1], 37), (DRUMS, 8192)]:
                with self.subTest(settings=settings, channels=len(audio), buffer=buffer_size):
                    played = plugin.process(audio, RATE, buffer_size=buffer_size)
                    self.assert_same(played, render(audio, *options))

    def test_ima_at_the_host_clock_is_pythons_own_adpcm(self):
        played = load("codec=ima clock=host guard=off").process(DRUMS, RATE)
        for side, original in zip(played, DRUMS):
            pcm = np.round(original * 32768).astype("<i2").tobytes()
            decoded, _ = audioop.adpcm2lin(audioop.lin2adpcm(pcm, 2, None)[0], 2, None)
            expected = np.frombuffer(decoded, "<i2") / np.float32(32768)
            self.assert_same(side[: len(expected)], expected)

    def test_the_host_is_told_the_latency(self):
        for mode, lowest, highest in [("aligned", 1, RATE * 0.02), ("live", 0, 0)]:
            plugin = load(f"mix=0 latency={mode}")
            self.assert_same(plugin.process(DRUMS, RATE), DRUMS)
            self.assertTrue(lowest <= plugin.reported_latency_samples <= highest)

    def test_a_click_comes_out_on_the_reported_sample_at_each_latency_time(self):
        click = np.zeros((2, 20000), "float32")
        click[:, 3000] = 0.5
        for ms in (20, 40, 80, 160):
            plugin = load(f"codec=s16le rate=8000 guard=off latency_time={ms}")
            # pedalboard takes the reported latency out of what it returns.
            played = plugin.process(click, RATE)
            self.assertEqual(plugin.reported_latency_samples, RATE * ms // 1000)
            self.assertEqual(list(played.argmax(axis=1)), [3000, 3000])

    def test_drawn_tables_and_file_bytes_survive_a_save_and_load(self):
        first, second = load(), load("rate=500 errors=90")
        state = (TESTS / "fixtures/state-v1.json").read_bytes()
        first.preset_data = with_state(first.preset_data, state)
        second.process(DRUMS, RATE)
        second.raw_state = first.raw_state
        self.assertEqual(parameter(second, "rate").string_value, "8000.5")
        self.assertEqual(parameter(second, "codec").string_value, "ms")
        expected = render(DRUMS, "--preset", TESTS / "fixtures/preset-v1.toml")
        for plugin in (first, second):
            self.assert_same(plugin.process(DRUMS, RATE), expected)


unittest.main(argv=sys.argv[:1])
