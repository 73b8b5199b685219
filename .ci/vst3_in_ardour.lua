-- Inserts the VST3 on a mono and a stereo track, sets parameters, saves, and opens the song again.

local folder = arg[1]
-- On the host's scale: a choice is its slot, anything else runs from 0 to 1.
local wanted = { Codec = 3, Rate = 0.4, Mix = 0.25, Errors = 0.5 }
local tracks = { Mono = 1, Stereo = 2 }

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

assert(AudioEngine:set_backend("None (Dummy)", "", ""))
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
    local insert = song:route_by_name(name):nth_plugin(0)
    assert(insert:to_insert():signal_latency() > 0, "Ardour does not know the latency")
    each_wanted(insert, function(control, parameter)
        local value = ARDOUR.LuaAPI.get_processor_param(insert, control)
        assert(math.abs(value - wanted[parameter]) < 1e-4, parameter .. " came back as " .. value)
    end)
end
close_session()
print("Ardour kept the parameters")
