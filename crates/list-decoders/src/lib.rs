//! Successive-cancellation list (SCL) decoding, in the form of Balatsoukas-Stimming et al.,
//! "LLR-Based Successive Cancellation List Decoding of Polar Codes".
//!
//! [`Scl`] serves polar and PAC codes, and is CRC-aided when the code has a CRC. [`AdaptiveScl`]
//! reaches its error rate at little more than the cost of SC, and [`partitioned`] bounds the list to
//! sub-blocks. Which paths survive is up to a [`PathSelection`].
//!
//! ```
//! use list_decoders::{Crc, Decoder, PolarCode, Scl, Verdict};
//!
//! let code = PolarCode::builder(128, 64).crc(Crc::CRC11).build()?;
//! let mut decoder = Scl::builder(&code, 8).build()?;
//!
//! let sent: Vec<u8> = (0..64).map(|i| u8::from(i % 3 == 0)).collect();
//! let mut llr: Vec<f32> = code.encode(&sent)?.iter().map(|&x| 4.0 - 8.0 * f32::from(x)).collect();
//! llr[5] = -llr[5];
//!
//! let mut payload = vec![0; 64];
//! let outcome = decoder.decode(&llr, &mut payload)?;
//! assert_eq!((outcome.verdict, payload), (Verdict::Passed, sent));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod adaptive;
mod builder;
mod descent;
mod early_stop;
mod lane;
mod origin;
mod pass;
mod paths;
mod plain;
mod scl;
mod selection;
mod soft_output;
mod stages;

pub use adaptive::AdaptiveScl;
pub use builder::{MAX_LIST, SclBuilder, partitioned};
pub use plain::PlainScl;
pub use sc_decoders::{
    Arithmetic, Batch, BuildError, Construction, Crc, Decoded, Decoder, Format, FrameError, Isa,
    Outcome, Partitioned, PolarCode, Verdict,
};
pub use scl::Scl;
pub use selection::{BestPaths, Extensions, PathSelection};
