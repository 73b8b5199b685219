//! The one list of codecs, and all that follows from it.

mod spec;

pub use rows::{AnyDecoder, AnyEncoder};
pub use spec::{Codec, CodecSpec, Family, Feature};

/// Makes `REGISTRY`, and the two enums that can hold any codec's state without the heap.
macro_rules! registry {
    ($($variant:ident: $type:ty = $scheme:expr,
        $id:literal, $name:literal, $family:ident, $rate:literal Hz, $bits:literal of $widths:expr,
        [$($feature:ident)*], $history:literal $(, known by $known_by:literal)?;)*) => {
        pub static REGISTRY: &[CodecSpec] = &[$(CodecSpec {
            id: $id,
            name: $name,
            family: Family::$family,
            rate: $rate,
            history: $history,
            known_by: concat!($($known_by)?),
            native_bits: $bits,
            bits: $widths,
            features: &[$(Feature::$feature),*],
            properties: <$type>::PROPERTIES,
            packing: |options| $scheme.packing(options),
            tuning: |options| $scheme.tuning(options),
            option: || $scheme.option(),
            encoder: |options| AnyEncoder::$variant(RunningEncoder::new($scheme, options)),
            restart_encoder: |any, options| {
                *any = AnyEncoder::$variant(RunningEncoder::new($scheme, options));
            },
            take_steps: |options, piece| $scheme.take_steps(options, piece),
            take_codes: |options, piece| $scheme.take_codes(options, piece),
            vowel_power: |header, codes, options| $scheme.vowel_power(header, codes, options),
            steady: |codes| $scheme.steady(codes),
            squeezer: || $scheme.squeezer(),
            decoder: |options| AnyDecoder::$variant(RunningDecoder::new($scheme, options)),
        }),*];

        registry!(@any AnyEncoder, RunningEncoder, Encodes, $($variant $type),*);
        registry!(@any #[derive(Clone, Copy)] AnyDecoder, RunningDecoder, Decodes, $($variant $type),*);
    };
    (@any $(#[$derive:meta])? $any:ident, $running:ident, $behaviour:ident, $($variant:ident $type:ty),*) => {
        #[allow(clippy::large_enum_variant, reason = "a box would allocate at a change of codec")]
        $(#[$derive])?
        pub enum $any {
            $($variant($running<$type>),)*
        }

        impl std::ops::Deref for $any {
            type Target = dyn $behaviour;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$variant(running) => running,)*
                }
            }
        }

        impl std::ops::DerefMut for $any {
            fn deref_mut(&mut self) -> &mut Self::Target {
                match self {
                    $(Self::$variant(running) => running,)*
                }
            }
        }
    };
}

mod rows;
