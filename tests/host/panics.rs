//! Panics that the tests provoke in the plugin. One that is not caught ends the process.

use deltabend::internals::plugin::testing::{PanicSite, caught_panics, panic_at};
use test_host::param_number;
use test_host::rude::{Buffer, Event, RudeHost};

use crate::rude::{FRAMES, expected, linked, music, played};
use crate::*;

/// Runs a call that must panic at the site, once.
fn with_panic<T>(site: PanicSite, call: impl FnOnce() -> T) -> T {
    let before = caught_panics();
    panic_at(site);
    let result = call();
    assert_eq!(caught_panics(), before + 1, "{site:?}");
    result
}

fn running(format: Format) -> Box<dyn RudeHost> {
    let host = linked(format).unwrap();
    host.start(RATE, FRAMES as i32);
    host
}

#[test]
fn a_call_that_panics_fails_and_the_next_one_works() {
    for format in Format::both() {
        assert!(with_panic(PanicSite::CreateInstance, || linked(format)).is_err());
        let host = &*linked(format).unwrap();
        assert!(with_panic(PanicSite::SaveState, || host.save()).is_none());
        let state = host.save().unwrap();
        assert!(!with_panic(PanicSite::LoadState, || host.load(&state)));
        assert!(host.load(&state));
        host.set_up(RATE, FRAMES as i32);
        assert!(!with_panic(PanicSite::Activate, || host.set_active(true)));
        assert!(played(host, Buffer::of(&music())) == silence(FRAMES));
        assert!(host.set_active(true));
        assert_same(&played(host, Buffer::of(&music())), &expected(format, "", &music()), "active");
    }
    let (host, mix) = (running(Format::Clap), param_number("mix"));
    assert!(!with_panic(PanicSite::FormatValue, || host.has_text(mix, 0.5)));
    assert!(host.has_text(mix, 0.5));
}

#[test]
fn a_panic_while_the_engine_takes_frozen_data_passes_the_dry_signal() {
    for format in Format::both() {
        let dry = expected(format, "bypass=on", &music());
        let host = &*running(format);
        let output = with_panic(PanicSite::UpdateEngine, || played(host, Buffer::of(&music())));
        assert_same(&output, &dry, "in a buffer");

        host.set_active(false);
        assert!(with_panic(PanicSite::UpdateEngine, || host.set_active(true)));
        assert_same(&played(host, Buffer::of(&music())), &dry, "in activation");
        host.set_processing(true);
        assert_same(&played(host, Buffer::of(&music())), &expected(format, "", &music()), "reset");
    }
}

#[test]
fn a_buffer_that_is_lost_to_a_panic_is_silent_and_leaves_no_key_down() {
    let note = |velocity| vec![(0, Event::Note { key: 60, channel: 0, id: -1, velocity })];
    for format in Format::both() {
        let [lost, heard] = [true, false].map(|is_lost| {
            let host = &*linked(format).unwrap();
            assert!(
                host.load(&crate::rude::started(format, "bits=2 note_mode=gate").save().unwrap())
            );
            host.start(RATE, FRAMES as i32);
            played(host, Buffer { events: note(99), ..Buffer::of(&music()) });
            let release = Buffer { events: note(0), ..Buffer::of(&music()) };
            if !is_lost {
                return played(host, release);
            }
            assert!(with_panic(PanicSite::ReadBuffer, || played(host, release)) == silence(FRAMES));
            played(host, Buffer::of(&music()))
        });
        assert_same(&lost, &heard, "the buffer after the lost one");
    }
}
