//! The parts of patches that more than one benchmark plays.

/// A source, a destination, and a depth in percent.
pub type Route = (&'static str, &'static str, i32);

/// As many routes as a patch can add, to as many controls, from sources that keep moving. None
/// adds errors or bends a table until a macro is turned.
pub const ROUTES: [Route; 16] = [
    ("lfo1", "rate", 10),
    ("lfo2", "drive", 10),
    ("env", "mix", -20),
    ("lfo1", "output", 5),
    ("lfo2", "width", 30),
    ("lfo1", "keep_low", 10),
    ("lfo2", "keep_high", 10),
    ("env", "loss", 10),
    ("env", "burst", 40),
    ("lfo1", "slice", 10),
    ("env", "resolution", -20),
    ("lfo2", "lfo1_rate", 10),
    ("macro1", "errors", 30),
    ("macro1", "table_scale", 10),
    ("macro1", "predictor", 10),
    ("macro2", "shuffle", 10),
];
