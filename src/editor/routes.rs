//! One view of all modulation routes, which `Settings` stores as separate controls. A route leads
//! from a source to a control, with a depth.
//!
//! There are seven slots for routes. The envelope follower and the LFOs share the four slots of the
//! modulation matrix; the sequencer's two lanes and the velocity each have a slot of their own.

use egui::Rangef;

use crate::engine::{Control, ModSource, Settings};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModulationSource {
    Envelope,
    Lfo1,
    Lfo2,
    Steps1,
    Steps2,
    Velocity,
}

impl ModulationSource {
    /// The matrix's sources come first, in the order of `Monitor::sources`.
    pub const ALL: [Self; 6] =
        [Self::Envelope, Self::Lfo1, Self::Lfo2, Self::Steps1, Self::Steps2, Self::Velocity];

    pub fn name(self) -> &'static str {
        ["Envelope", "LFO 1", "LFO 2", "Steps 1", "Steps 2", "Velocity"][self as usize]
    }

    /// The value of a matrix slot's source control that selects this source.
    pub fn matrix_source(self) -> Option<ModSource> {
        [ModSource::Envelope, ModSource::Lfo1, ModSource::Lfo2].get(self as usize).copied()
    }

    pub fn lane(self) -> Option<usize> {
        [Self::Steps1, Self::Steps2].iter().position(|&lane| lane == self)
    }

    pub fn is_bipolar(self) -> bool {
        matches!(self, Self::Lfo1 | Self::Lfo2)
    }
}

/// The controls that store one route. Only a slot of the matrix has a source control.
#[derive(Clone, Copy, PartialEq)]
pub struct RouteSlot {
    pub source: Option<Control>,
    pub destination: Control,
    pub depth: Control,
}

pub const MATRIX_SLOTS: usize = 4;
/// The slots of the matrix, then those of the two lanes and the velocity.
pub const SLOTS: [RouteSlot; 7] = {
    use Control::*;
    [
        RouteSlot { source: Some(Mod1Source), destination: Mod1Dest, depth: Mod1Depth },
        RouteSlot { source: Some(Mod2Source), destination: Mod2Dest, depth: Mod2Depth },
        RouteSlot { source: Some(Mod3Source), destination: Mod3Dest, depth: Mod3Depth },
        RouteSlot { source: Some(Mod4Source), destination: Mod4Dest, depth: Mod4Depth },
        RouteSlot { source: None, destination: Seq1Dest, depth: Seq1Depth },
        RouteSlot { source: None, destination: Seq2Dest, depth: Seq2Depth },
        RouteSlot { source: None, destination: VelocityDest, depth: VelocityDepth },
    ]
};

impl RouteSlot {
    pub fn route(self, settings: &Settings) -> Option<Route> {
        routes(settings).find(|route| route.slot == self)
    }
}

/// A slot that has both a source and a destination.
#[derive(Clone, Copy)]
pub struct Route {
    pub slot: RouteSlot,
    pub source: ModulationSource,
    pub destination: Control,
    /// The offset at the source's peak, from -1 to 1, in full turns of the destination's knob.
    peak_offset: f32,
}

impl Route {
    pub fn is_active(self) -> bool {
        self.peak_offset != 0.0
    }
}

/// All connected routes, in the order of `SLOTS`.
pub fn routes(s: &Settings) -> impl Iterator<Item = Route> + use<> {
    let matrix =
        |value| ModulationSource::ALL.into_iter().find(|it| it.matrix_source() == Some(value));
    // A lane's peak is its highest step, in per cent.
    let top_step = |lane| f32::from(s.sequence(lane).steps.iter().copied().max().unwrap_or(0));
    let stored = [
        (matrix(s.mod1_source), s.mod1_dest, s.mod1_depth),
        (matrix(s.mod2_source), s.mod2_dest, s.mod2_depth),
        (matrix(s.mod3_source), s.mod3_dest, s.mod3_depth),
        (matrix(s.mod4_source), s.mod4_dest, s.mod4_depth),
        (Some(ModulationSource::Steps1), s.seq1_dest, s.seq1_depth * top_step(0) / 100.0),
        (Some(ModulationSource::Steps2), s.seq2_dest, s.seq2_depth * top_step(1) / 100.0),
        (Some(ModulationSource::Velocity), s.velocity_dest, s.velocity_depth),
    ];
    stored.into_iter().zip(SLOTS).filter_map(|((source, destination, percent), slot)| {
        let destination = destination.control()?;
        Some(Route { slot, source: source?, destination, peak_offset: percent / 100.0 })
    })
}

/// The lowest and highest offset that the routes together can give a control, in full turns of its
/// knob. `None` if no route moves it.
pub fn modulation_range(settings: &Settings, control: Control) -> Option<Rangef> {
    let active = routes(settings).filter(|it| it.destination == control && it.is_active());
    let ranges = active.map(|Route { source, peak_offset: peak, .. }| {
        let trough = if source.is_bipolar() { -peak } else { 0.0 };
        Rangef::new(trough, peak).as_positive()
    });
    ranges.reduce(|a, b| Rangef::new(a.min + b.min, a.max + b.max))
}
