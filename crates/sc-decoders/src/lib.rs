//! Successive-cancellation (SC) decoding, from Arıkan's "Channel Polarization".
//!
//! [`Sc`] is the one to use. [`PlainSc`] follows the equations one value at a time; with the
//! min-sum rule the two decide alike on every input, ties included. [`Partitioned`] hands the
//! sub-blocks of a code to other decoders.
//!
//! ```
//! use sc_decoders::{Decoder, PolarCode, Sc};
//!
//! let code = PolarCode::builder(8, 4).build()?;
//! assert_eq!(code.encode(&[1, 0, 0, 1])?, [0, 0, 0, 0, 1, 1, 1, 1]);
//!
//! let llr = [2.0, -0.5, 1.5, 3.0, -2.0, -1.0, -2.5, -1.5]; // the second has the wrong sign
//! let mut payload = [0; 4];
//! Sc::new(&code).decode(&llr, &mut payload)?;
//! assert_eq!(payload, [1, 0, 0, 1]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Items hidden from these docs serve the other polarlab crates, and may change in any release.

mod arithmetic;
#[doc(hidden)]
pub mod blocks;
mod fast;
#[doc(hidden)]
pub mod kernel;
mod nodes;
mod partitioned;
mod plain;
#[doc(hidden)]
pub mod walk;

pub use arithmetic::Arithmetic;
pub use fast::Sc;
pub use partitioned::Partitioned;
pub use plain::PlainSc;
pub use polar_core::{
    Batch, BuildError, Construction, Crc, Decoded, Decoder, FrameError, Isa, Outcome, PolarCode,
    Verdict,
};
pub use quantize::Format;
