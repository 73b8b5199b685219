//! Which column, drawer or page each control is in, and which of those are open or active.

use egui::Color32;

use super::edits::EditSession;
use super::inactive::is_in_use;
use super::routes::active_routes;
use super::theme;
use crate::codec::Feature;
use crate::engine::{Control, Group, RouteSource, Settings};

/// The columns of the signal path, from left to right. The wire has two: `Bytes` and `Slices`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Column {
    Input,
    Encoder,
    Bytes,
    Slices,
    Decoder,
    Output,
}

pub struct ColumnSpec {
    pub name: &'static str,
    pub colour: Color32,
    pub large: Control,
    pub small: &'static [Control],
    /// The rarely used controls, behind the More button.
    pub drawer: &'static [Control],
}

impl Column {
    pub const ALL: [Column; 6] =
        [Self::Input, Self::Encoder, Self::Bytes, Self::Slices, Self::Decoder, Self::Output];

    pub fn spec(self, settings: &Settings) -> ColumnSpec {
        use Control::*;
        let has_bands = settings.codec.spec().offers(Feature::Bands);
        #[rustfmt::skip]
        let (name, colour, large, small, drawer): (_, _, _, &[_], &[_]) = match self {
            Self::Input => ("Input", theme::INPUT, Rate, &[Drive, Resolution],
                &[Clock, Antialias, Stereo]),
            // No codec has both Starve and Block, so the one that works gets the knob.
            Self::Encoder if has_bands => ("Encoder", theme::ENCODER, Bits,
                &[Starve, NoiseShape], &[Window, Block, Effort, Codebook]),
            Self::Encoder => ("Encoder", theme::ENCODER, Bits, &[Block, NoiseShape],
                &[Effort, Codebook, Starve, Window]),
            Self::Bytes => ("Bytes", theme::WIRE, Errors, &[Burst, Slip],
                &[Xor, StuckHigh, StuckLow, Swap, Target, Seed]),
            Self::Slices => ("Slices", theme::WIRE, Loss, &[Shuffle, Reverse],
                &[SliceSync, Conceal]),
            Self::Decoder => ("Decoder", theme::DECODER, Predictor, &[Resync, BandShift],
                &[Interpolation, Overflow, BandOrder]),
            Self::Output => ("Output", theme::OUTPUT, Amount, &[Mix, Output],
                &[Guard, Budget, Latency, LatencyTime]),
        };
        ColumnSpec { name, colour, large, small, drawer }
    }
}

/// The colour of the stage or the page that a control is on.
pub fn stage_colour(control: Control) -> Color32 {
    match control.spec().group {
        Group::Input | Group::Sidechain => theme::INPUT,
        Group::Encoder | Group::Table | Group::Bands | Group::Echo => theme::ENCODER,
        Group::Wire | Group::Slices | Group::File => theme::WIRE,
        Group::Decoder | Group::Tone | Group::Notes | Group::Playing => theme::DECODER,
        Group::Modulators | Group::Routes | Group::Steps | Group::Macros => theme::MODULATION,
        Group::Output | Group::InTheMix | Group::Song | Group::Cpu | Group::Timing => theme::OUTPUT,
    }
}

/// The pages of the two tabbed panels below the signal path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Page {
    Table,
    Notes,
    Steps,
    Sidechain,
    Analyser,
    Tone,
    Echo,
    File,
    Modulation,
}

pub const ANALYSER_CONTROLS: [Control; 3] = [Control::KeepLow, Control::KeepHigh, Control::Width];

pub struct PageSpec {
    pub name: &'static str,
    pub help: &'static str,
    pub tab_width: f32,
    pub colour: Color32,
}

impl Page {
    pub const LEFT: [Page; 4] = [Self::Table, Self::Notes, Self::Steps, Self::Sidechain];
    pub const RIGHT: [Page; 5] =
        [Self::Analyser, Self::Tone, Self::Echo, Self::File, Self::Modulation];

    pub fn spec(self) -> PageSpec {
        #[rustfmt::skip]
        let (name, tab_width, colour, help) = match self {
            Self::Table => ("Table", 62.0, theme::ENCODER,
                "The codec's step sizes, and how they move."),
            Self::Notes => ("Notes", 64.0, theme::DECODER, "Plays the effect from keys and pads."),
            Self::Steps => ("Steps", 62.0, theme::MODULATION,
                "Two lanes of steps that move any knob."),
            Self::Sidechain => ("Sidechain", 96.0, theme::INPUT,
                "A second sound, which meets ours on the wire."),
            Self::Analyser => ("Analyser", 100.0, theme::OUTPUT,
                "The output against the input, the bands that are kept clean, and the width."),
            Self::Tone => ("Tone", 66.0, theme::DECODER, "Machines, filters and level."),
            Self::Echo => ("Echo", 66.0, theme::ENCODER,
                "Repeats that go through the codec again."),
            Self::File => ("File", 54.0, theme::WIRE,
                "Plays any file's bytes through the decoder, or a sound as a sample."),
            Self::Modulation => ("Modulation", 126.0, theme::MODULATION,
                "An envelope follower, two LFOs and four macros."),
        };
        PageSpec { name, help, tab_width, colour }
    }

    /// The page on which a source is set up or played.
    pub fn of_source(source: RouteSource) -> Page {
        use RouteSource::*;
        match source {
            Envelope | Lfo1 | Lfo2 | Macro1 | Macro2 | Macro3 | Macro4 => Self::Modulation,
            Steps1 | Steps2 => Self::Steps,
            Velocity | Key | Wheel | Pressure | Bend => Self::Notes,
        }
    }

    /// Whether the page's controls are changing the sound.
    pub fn is_active(self, edits: &EditSession) -> bool {
        let settings = edits.settings();
        let is_used = |control: Control| is_in_use(control, settings);
        match self {
            Self::Table => {
                // Predictor is in this group, but its knob is in the Decoder column.
                Group::Table.controls().any(|it| it != Control::Predictor && is_used(it))
            }
            Self::Notes => settings.needs_notes() || settings.has_controller_routes(),
            Self::Steps => active_routes(settings).any(|it| it.source.lane().is_some()),
            Self::Sidechain => settings.needs_sidechain(),
            Self::Analyser => ANALYSER_CONTROLS.into_iter().any(is_used),
            Self::Tone => Group::Tone.controls().any(is_used),
            Self::Echo => is_used(Control::Echo),
            Self::File => settings.needs_file() && edits.file().is_some(),
            Self::Modulation => {
                active_routes(settings).any(|it| Page::of_source(it.source) == self)
            }
        }
    }
}

/// A small panel that hangs over the others. Only one is open at a time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Drawer {
    Column(Column),
    DiceOptions,
    SampleOffer,
}

/// The open page of each tabbed panel, and the open drawer.
pub struct Navigation {
    pub left: Page,
    pub right: Page,
    pub drawer: Option<Drawer>,
    /// The list of routes is shown in place of both tabbed panels.
    pub shows_routes: bool,
    /// The Capture view is shown there too, or in place of the compact view's knobs.
    pub shows_capture: bool,
    /// The compact view shows the keys and pads in place of the codecs and the bytes.
    pub shows_keys: bool,
    /// The modulation source last clicked or dragged. If a knob has several routes, the ring around
    /// it sets the depth of this source's.
    pub source: Option<RouteSource>,
}

impl Default for Navigation {
    fn default() -> Self {
        Navigation {
            left: Page::Table,
            right: Page::Analyser,
            drawer: None,
            shows_routes: false,
            shows_capture: false,
            shows_keys: false,
            source: None,
        }
    }
}

impl Navigation {
    pub fn toggle_drawer(&mut self, drawer: Drawer) {
        self.drawer = (self.drawer != Some(drawer)).then_some(drawer);
    }

    pub fn open_page(&mut self, page: Page) {
        let panel = if Page::LEFT.contains(&page) { &mut self.left } else { &mut self.right };
        *panel = page;
        self.drawer = None;
        self.shows_routes = false;
        self.shows_capture = false;
    }
}
