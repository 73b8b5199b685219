-- Sends a sidechain and notes to the VST3 on an audio track, as Ardour's Pin Connections window
-- would, and meters what they do.

local TONE_DBFS = -18
local AUDIO, MIDI = ARDOUR.DataType("audio"), ARDOUR.DataType("midi")
local SPLICE, GATE = 1, 1

local backend = assert(AudioEngine:set_backend("None (Dummy)", "", ""))
assert(backend:set_device_name("Sine Wave") == 0)
local song = assert(create_session(arg[1], "song", 48000))
local track = song:new_audio_track(2, 2, nil, 1, "Track",
    ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true):front()
local processor = ARDOUR.LuaAPI.new_plugin(song, "Deltabend", ARDOUR.PluginType.VST3, "")
assert(track:add_processor_by_index(processor, 0, nil, true) == 0)
track:monitoring_control():set_value(ARDOUR.MonitorChoice.MonitorInput, PBD.GroupControlDisposition.NoGroup)
local insert = processor:to_insert()

local function set(name, value)
    local plugin = insert:plugin(0)
    for index = 0, plugin:parameter_count() - 1 do
        if plugin:parameter_label(index) == name then
            return assert(ARDOUR.LuaAPI.set_processor_param(processor, index, value))
        end
    end
    error(name .. " is missing")
end

-- The meter falls slowly.
local function expect(what, wanted_gain)
    sleep(4)
    local gain = track:peak_meter():meter_level(0, ARDOUR.MeterType.MeterPeak) - TONE_DBFS
    assert(math.abs(gain - wanted_gain) < 1, what .. " gives a gain of " .. gain .. " dB")
end

-- Only the sidechain has the tone.
track:input():disconnect_all(nil)
assert(track:add_sidechain(processor))
local side = insert:sidechain_input()
side:audio(0):connect("system:capture_1")
set("Side Mode", SPLICE)
expect("the sidechain", 0)

-- Now the track has it too, and the gate lets the turned-down wet signal through.
set("Side Mode", 0)
track:input():audio(0):connect("system:capture_1")
set("Drive", -12)
set("Note Mode", GATE)
local one_port = ARDOUR.ChanCount(MIDI, 1)
local keys = song:new_midi_track(one_port, one_port, true, ARDOUR.PluginInfo(), nil, nil, 1, "Keys",
    ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true):front()
assert(side:add_port(keys:output():midi(0):name(), nil, MIDI) == 0)
sleep(1)
local pins = insert:input_map(0)
pins:set(MIDI, 0, 0)
insert:set_input_map(0, pins)

local function send(message)
    local bytes = C.ByteVector()
    bytes:add(message)
    assert(keys:write_immediate_event(Evoral.EventType.MIDI_EVENT, #message, bytes:to_array()))
end

expect("no note", 0)
send({ 0x90, 60, 100 })
expect("a note", -12)
send({ 0x80, 60, 0 })
expect("its end", 0)
close_session()
print("Ardour sent a sidechain and notes")
