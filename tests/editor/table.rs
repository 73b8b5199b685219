//! Drawing the step table.

use deltabend::internals::bend::{DrawnTables, StepShape};
use egui::vec2;

use crate::rig::{Rig, settings};

#[test]
fn a_stroke_starts_from_the_codecs_table_fills_its_path_and_undoes_at_once() {
    let mut rig = Rig::new("codec=vox");
    let plot = rig.rect("Step sizes");
    rig.drag(plot.lerp_inside([0.3, 0.5]), vec2(plot.width() * 0.4, 0.0));
    let steps = rig.settings().drawn.steps;
    assert_eq!(rig.settings().table, StepShape::Drawn);
    // Half way up is 2 to the power of 7.5; the ends are VOX's 16 and 1552, in 12-bit units.
    assert_eq!(steps[20..44], [181; 24]);
    assert_eq!([steps[0], steps[63]], [16 * 16, 1552 * 16]);
    rig.click("Undo");
    assert_eq!(rig.settings(), settings("codec=vox"));
}

#[test]
fn the_index_moves_can_be_drawn() {
    let mut rig = Rig::new("codec=ima");
    let plot = rig.rect("Index moves");
    rig.drag(plot.lerp_inside([0.7, 0.5]), vec2(plot.width(), 0.0));
    assert_eq!(rig.settings().drawn.moves, [-1, -1, -1, -1, 2, 0, 0, 0]);
}

#[test]
fn the_tools_shift_smooth_randomise_and_reset() {
    let mut rig = Rig::new("codec=ima table=drawn");
    let steps = std::array::from_fn(|index| if index == 30 { 3200 } else { 100 });
    rig.shared.set_drawn(DrawnTables { steps, ..DrawnTables::default() });
    let mut after = |tools: &[&str]| {
        tools.iter().for_each(|tool| rig.click(tool));
        rig.settings().drawn.steps
    };
    assert_eq!(after(&["Shift right"])[32], 3200);
    assert_eq!(after(&["Shift left", "Shift up"])[29..31], [141, 4525]);
    assert_eq!(after(&["Shift down"]), steps);
    assert_eq!(after(&["Smooth"])[27..34], [100, 200, 200, 200, 200, 200, 100]);
    let random = after(&["Randomise"]);
    assert!(random[63] > random[0] && random != after(&["Randomise"]));
    let own = after(&["Reset"]);
    assert_eq!([own[0], own[63]], [7, 32767]);
}

#[test]
fn a_codec_without_steps_cannot_be_drawn_on() {
    let mut rig = Rig::new("codec=s16le");
    rig.drag(rig.rect("Step sizes").center(), vec2(40.0, 20.0));
    rig.click("Randomise");
    assert_eq!(rig.settings(), settings("codec=s16le"));
    assert!(rig.help("Step sizes").ends_with("has no steps."));
}
