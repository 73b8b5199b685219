//! The list of all codecs, and the macro that generates their specs and dispatch from it.

mod spec;

pub use rows::{AnyDecoder, AnyEncoder};
pub use spec::{Codec, CodecSpec, Family, Feature};

/// Generates `REGISTRY` from the rows of `rows.rs`, and the enums `AnyEncoder` and `AnyDecoder`.
/// These hold any codec's state without allocating, and dereference to a trait object.
macro_rules! registry {
    ($($variant:ident: $type:ty = $scheme:expr,
        $id:literal, $name:literal, $family:ident, $rate:literal Hz, $bits:literal of $widths:expr,
        [$($feature:ident)*], $history:literal $(, known by $keywords:literal)?;)*) => {
        pub static REGISTRY: &[CodecSpec] = &[$(CodecSpec {
            id: $id,
            name: $name,
            family: Family::$family,
            rate: $rate,
            history: $history,
            keywords: concat!($($keywords)?),
            native_bits: $bits,
            bits: $widths,
            features: &[$(Feature::$feature),*],
            properties: <$type>::PROPERTIES,
            packing: |options| $scheme.packing(options),
            tuning: |options| $scheme.tuning(options),
            stream_option: || $scheme.stream_option(),
            encoder: |options| AnyEncoder::$variant(SchemeEncoder::new($scheme, options)),
            restart_encoder: |any, options| {
                *any = AnyEncoder::$variant(SchemeEncoder::new($scheme, options));
            },
            mosh_steps: |options, chunk| $scheme.mosh_steps(options, chunk),
            mosh_codes: |options, chunk| $scheme.mosh_codes(options, chunk),
            vowel_power: |header, codes, options| $scheme.vowel_power(header, codes, options),
            make_repeatable: |codes| $scheme.make_repeatable(codes),
            transform: || $scheme.transform(),
            compactor: || $scheme.compactor(),
            decoder: |options| AnyDecoder::$variant(SchemeDecoder::new($scheme, options)),
        }),*];

        registry!(@any AnyEncoder, SchemeEncoder, ErasedEncoder, $($variant $type),*);
        registry!(@any #[derive(Clone, Copy)] AnyDecoder, SchemeDecoder, ErasedDecoder, $($variant $type),*);
    };
    (@any $(#[$derive:meta])? $any:ident, $wrapper:ident, $erased:ident, $($variant:ident $type:ty),*) => {
        #[allow(clippy::large_enum_variant, reason = "a box would allocate at a change of codec")]
        $(#[$derive])?
        pub enum $any {
            $($variant($wrapper<$type>),)*
        }

        impl std::ops::Deref for $any {
            type Target = dyn $erased;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$variant(inner) => inner,)*
                }
            }
        }

        impl std::ops::DerefMut for $any {
            fn deref_mut(&mut self) -> &mut Self::Target {
                match self {
                    $(Self::$variant(inner) => inner,)*
                }
            }
        }
    };
}

mod rows;
