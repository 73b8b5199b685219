-- Inserts the VST3 on a mono and a stereo track, sets parameters, saves, opens the song again,
-- and meters a tone through it.

local folder = arg[1]
-- A choice is its slot; anything else is in its own unit.
local wanted = { Codec = 3, Rate = 16000, Mix = 75, Output = -12 }
local tracks = { Mono = 1, Stereo = 2 }
local TONE_DBFS = -18

local function each_wanted(insert, visit)
    local plugin, control, found = insert:to_insert():plugin(0), 0, 0
    for index = 0, plugin:parameter_count() - 1 do
        if plugin:parameter_is_control(index) then
            local name = plugin:parameter_label(index)
            if wanted[name] then
                visit(control, name)
                found = found + 1
            end
            control = control + 1
        end
    end
    assert(found == 4, "parameters are missing")
end

local backend = assert(AudioEngine:set_backend("None (Dummy)", "", ""))
assert(backend:set_device_name("Sine Wave") == 0)
local song = assert(create_session(folder, "song", 48000))
for name, channels in pairs(tracks) do
    local track = song:new_audio_track(channels, channels, nil, 1, name,
        ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true):front()
    local insert = ARDOUR.LuaAPI.new_plugin(song, "Deltabend", ARDOUR.PluginType.VST3, "")
    assert(not insert:isnil(), "Ardour did not find the plugin")
    assert(track:add_processor_by_index(insert, 0, nil, true) == 0)
    each_wanted(insert, function(control, parameter)
        assert(ARDOUR.LuaAPI.set_processor_param(insert, control, wanted[parameter]))
    end)
end
sleep(1)
assert(song:save_state("", false, false, false, false, false) == 0)
close_session()

song = assert(load_session(folder, "song"))
sleep(1)
for name in pairs(tracks) do
    local track = song:route_by_name(name)
    local insert = track:nth_plugin(0)
    assert(insert:to_insert():signal_latency() > 0, "Ardour does not know the latency")
    each_wanted(insert, function(control, parameter)
        local value = ARDOUR.LuaAPI.get_processor_param(insert, control)
        assert(math.abs(value - wanted[parameter]) < 0.01, parameter .. " came back as " .. value)
    end)
    track:input():disconnect_all(nil)
    track:input():audio(0):connect("system:capture_1")
    track:monitoring_control():set_value(ARDOUR.MonitorChoice.MonitorInput, PBD.GroupControlDisposition.NoGroup)
    sleep(2)
    local gain = track:peak_meter():meter_level(0, ARDOUR.MeterType.MeterPeak) - TONE_DBFS
    assert(math.abs(gain - wanted.Output) < 1, name .. " has a gain of " .. gain .. " dB")
end
close_session()
print("Ardour kept the parameters")
