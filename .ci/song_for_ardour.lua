-- Makes a song in which a tone plays through the VST3, and prints the id of the plugin's window.

local backend = assert(AudioEngine:set_backend("None (Dummy)", "", ""))
assert(backend:set_device_name("Sine Wave") == 0)
local song = assert(create_session(arg[1], "song", 48000))
local track = song:new_audio_track(2, 2, nil, 1, "Tone",
    ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true):front()
local insert = ARDOUR.LuaAPI.new_plugin(song, "Deltabend", ARDOUR.PluginType.VST3, "")
assert(not insert:isnil(), "Ardour did not find the plugin")
assert(track:add_processor_by_index(insert, 0, nil, true) == 0)
track:monitoring_control():set_value(ARDOUR.MonitorChoice.MonitorInput, PBD.GroupControlDisposition.NoGroup)
sleep(1)
assert(song:save_state("", false, false, false, false, false) == 0)
print("window P-" .. track:to_stateful():id():to_s() .. "-" .. insert:to_stateful():id():to_s())
close_session()
