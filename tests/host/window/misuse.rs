//! A host that calls the editor in any order, from any thread, and with null pointers.
//!
//! Most failures here end the process.

use super::*;

in_both_formats! {
    calls_in_any_order_leave_an_editor_that_works,
    an_editor_that_is_closed_from_another_thread_goes_and_can_open_again,
}

#[cfg(target_os = "linux")]
in_both_formats!(two_threads_may_call_at_once);

fn make_random_call(editor: &RawEditor, parent: usize, dice: &mut fastrand::Rng) {
    const SIDES: [u32; 6] = [0, 1, 500, 900, 20_000, u32::MAX];
    const SCALES: [f64; 6] = [0.0, -1.0, f64::NAN, 1.0, 1.5, 1e9];
    match dice.u8(..8) {
        0 => _ = editor.open(parent),
        1 => editor.close(),
        2 => editor.pass_nulls(),
        3 => editor.set_scale(dice.choice(SCALES).unwrap()),
        4 => editor.set_shown(dice.bool()),
        5 => _ = editor.offer_key(dice.char(..), dice.u8(..).into(), dice.u8(..).into()),
        _ => editor.force_size((dice.choice(SIDES).unwrap(), dice.choice(SIDES).unwrap())),
    }
}

/// Opens the editor anew in the usual way, at its default size, and turns a knob.
fn assert_editor_works(mut track: Track, format: Format) {
    track.load_state(&format.track("").save_state().unwrap()).unwrap();
    track.activate(crate::STEREO).unwrap();
    track.start_playing().unwrap();
    Stage::open(track, Some(1.0)).turn_amount_down(place_of(&["Amount"]));
}

fn calls_in_any_order_leave_an_editor_that_works(format: Format) {
    let (mut stage, editor) = RawEditor::on_stage(format);
    let mut dice = fastrand::Rng::with_seed(1);
    for _ in 0..80 {
        if dice.bool() {
            editor.create();
        }
        make_random_call(&editor, stage.window.handle(), &mut dice);
        stage.idle();
    }
    stage.track.close_editor().unwrap();
    assert_eq!(stage.window.editor_size(), None);
    drop((editor, stage.window));
    assert_editor_works(stage.track, format);
}

/// Windows would have each thread wait for the other's message loop.
#[cfg(target_os = "linux")]
fn two_threads_may_call_at_once(format: Format) {
    let ((track, editor), window) = (RawEditor::unopened(format), HostWindow::new(0));
    let parent = window.handle();
    std::thread::scope(|scope| {
        scope.spawn(|| {
            let mut dice = fastrand::Rng::with_seed(2);
            (0..60).for_each(|_| make_random_call(&editor, parent, &mut dice));
        });
        let mut dice = fastrand::Rng::with_seed(3);
        for _ in 0..60 {
            editor.create();
            make_random_call(&editor, parent, &mut dice);
        }
    });
    editor.close();
    assert_eq!(window.editor_size(), None);
    drop((editor, window));
    assert_editor_works(track, format);
}

fn an_editor_that_is_closed_from_another_thread_goes_and_can_open_again(format: Format) {
    let (track, editor) = RawEditor::unopened(format);
    let mut stage = Stage { track, window: HostWindow::new(0), scale: 1.0 };
    editor.create();
    assert!(editor.open(stage.window.handle()));
    stage.run_until("the editor is there", |stage| stage.window.editor_size().is_some());
    // The thread also releases the VST3 view.
    std::thread::spawn(move || editor.close()).join().unwrap();
    stage.run_until("the editor has gone", |stage| stage.window.editor_size().is_none());
    drop(stage.window);
    assert_editor_works(stage.track, format);
}
