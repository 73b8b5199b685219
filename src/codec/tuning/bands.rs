//! The part of a tuning that only a transform codec has.

/// Where a decoder puts the bands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BandOrder {
    Normal,
    /// Each quarter of the spectrum is upside down.
    Reverse,
    /// Each band is upside down in its own place.
    Mirror,
    Random,
}

/// How an encoder switches between one long MDCT block and several short ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WindowChoice {
    /// An attack gets short blocks.
    Auto,
    Long,
    Short,
    /// The encoder does as for `Auto`, and the decoder takes each block for the other kind.
    Misread,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BandTuning {
    /// The share of each frame that the encoder leaves unspent, from 0 to 1.
    pub starve: f32,
    /// The encoder's steps are coarser by this many octaves than its bands need.
    pub step_octaves: f32,
    pub window: WindowChoice,
    /// How far the decoder moves the lines, from -1 to 1.
    pub shift: f32,
    pub order: BandOrder,
    /// Chooses the random order.
    pub seed: u16,
    /// Each band's level, relative to the loudest, is raised to this power.
    pub contrast: f32,
    /// Linear gains, spread evenly over the bands from the lowest to the highest.
    pub gains: [f32; BandTuning::GAINS],
}

impl BandTuning {
    pub const GAINS: usize = 64;
    /// The most of a line's magnitude that the predictor bend keeps over 512 samples.
    pub const MAX_LINGER: f32 = 0.985;
    pub const NATIVE: BandTuning = BandTuning {
        starve: 0.0,
        step_octaves: 0.0,
        window: WindowChoice::Auto,
        shift: 0.0,
        order: BandOrder::Normal,
        seed: 0,
        contrast: 1.0,
        gains: [1.0; Self::GAINS],
    };

    /// Brings every number into its range. NaN becomes the lowest value.
    pub(super) fn clamped(self) -> BandTuning {
        let clamp =
            |value: f32, min: f32, max: f32| if value >= min { value.min(max) } else { min };
        BandTuning {
            starve: clamp(self.starve, 0.0, 1.0),
            step_octaves: clamp(self.step_octaves, -6.0, 6.0),
            shift: clamp(self.shift, -1.0, 1.0),
            contrast: clamp(self.contrast, 0.0, 4.0),
            gains: self.gains.map(|gain| clamp(gain, 0.0, 1000.0)),
            ..self
        }
    }

    /// Whether the contrast or the gains are bent.
    pub fn shapes_bands(&self) -> bool {
        self.contrast != 1.0 || self.gains != Self::NATIVE.gains
    }

    /// The gain at the middle of one of `count` bands.
    pub fn gain(&self, band: usize, count: usize) -> f32 {
        self.gains[(2 * band + 1) * Self::GAINS / (2 * count)]
    }
}
