//! Opening, hiding, closing and removing, at any moment.

use super::*;
use crate::*;

in_both_formats! {
    two_editors_open_close_and_reopen,
    editors_open_and_close_under_automation_and_the_plugin_can_go,
    a_hidden_editor_draws_nothing_and_comes_back,
    closing_in_the_middle_of_a_drag_ends_the_gesture,
    a_host_may_destroy_its_window_first,
}

fn two_editors_open_close_and_reopen(format: Format) {
    let mut stages = [0, 2500].map(|left| Stage::open_at(left, format.running(""), Some(1.0)));
    for _ in 0..2 {
        for (closing, staying) in [(0, 1), (1, 0)] {
            let stage = &mut stages[closing];
            stage.track.close_editor().unwrap();
            assert_eq!(stage.window.editor_size(), None);
            stages[staying].run_frames();
            let stage = &mut stages[closing];
            stage.track.open_editor(stage.window.handle(), Some(1.0)).unwrap();
            stage.run_until("it is drawn again", Stage::shows_editor);
        }
    }
    // Each instance goes with its editor still open.
    for Stage { track, window, .. } in stages {
        drop(track);
        assert_eq!(window.editor_size(), None);
    }
}

/// A failure ends the process, at the latest as the instance goes.
fn editors_open_and_close_under_automation_and_the_plugin_can_go(format: Format) {
    let mut stage = Stage::playing(format);
    let windows = desktop::count_windows();
    for idles in [0, 0, 1, 0, 5, 0, 20, 0] {
        stage.track.close_editor().unwrap();
        stage.track.open_editor(stage.window.handle(), None).unwrap();
        (0..idles).for_each(|_| stage.idle());
    }
    stage.run_until("the editor is drawn", Stage::shows_editor);
    assert_eq!(desktop::count_windows(), windows, "windows have been left behind");
    assert!(!stage.track.marked_song(), "merely looking has changed the song");
    stage.track.close_editor().unwrap();
    stage.track.stop_playing().unwrap();
}

fn a_hidden_editor_draws_nothing_and_comes_back(format: Format) {
    let mut stage = Stage::playing(format);
    stage.window.set_shown(false);
    stage.run_for(Duration::from_secs(1));
    let frames = stage.window.frames();
    stage.run_for(Duration::from_secs(2));
    assert_eq!(stage.window.frames(), frames);
    stage.window.set_shown(true);
    stage.run_frames();
    stage.turn_amount_down(place_of(&["Amount"]));
}

fn closing_in_the_middle_of_a_drag_ends_the_gesture(format: Format) {
    let (mut stage, amount) = (Stage::playing(format), place_of(&["Amount"]));
    stage.point_at(amount);
    stage.button(true);
    stage.point_at(amount + vec2(0.0, 30.0));
    stage.track.close_editor().unwrap();
    stage.window.button(false);
    stage.run_until("the gesture ends", |stage| {
        matches!(stage.track.requests().edits.lock().unwrap().last(), Some(test_host::Edit::End(_)))
    });
}

fn a_host_may_destroy_its_window_first(format: Format) {
    let Stage { mut track, window, .. } = Stage::playing(format);
    drop(window);
    track.settle();
    track.close_editor().unwrap();
    Stage::open(track, None).turn_amount_down(place_of(&["Amount"]));
}

/// A failure ends the process, when the dialog's thread comes back to code that has gone.
#[test]
#[ignore = "needs a display"]
fn the_library_can_be_unloaded_while_the_file_dialog_is_open() {
    // No other test holds this copy in memory.
    let folder = tempfile::TempDir::new().unwrap();
    let copy = folder.path().join(built_library().file_name().unwrap());
    std::fs::copy(library(), &copy).unwrap();
    let dialog = desktop::FileDialog::expect(folder.path());
    let module = vst3::Module::load(&copy).unwrap();
    let mut stage = Stage::open(Box::new(module.instantiate().unwrap()), None);
    stage.click_on(&[FULL_VIEW, "File"]);
    stage.point_at(place_of(&[FULL_VIEW, "File", "Browse"]));
    [true, false].into_iter().for_each(|is_down| stage.window.button(is_down));
    stage.run_until("the dialog opens", |_| dialog.is_open());

    stage.track.close_editor().unwrap();
    let Stage { track, window, .. } = stage;
    // Loaded first, or the same code would take the place of the unloaded copy and hide a crash.
    let mut next = Stage { track: Format::Vst3.track(""), window, scale: 1.0 };
    drop(track);
    module.unload().unwrap();
    dialog.answer(&copy);
    next.run_until("the dialog closes", |_| !dialog.is_open());
    next.run_for(Duration::from_secs(1));
    #[cfg(windows)]
    assert!(next.window.is_enabled(), "the dialog has left the host's window disabled");
}
