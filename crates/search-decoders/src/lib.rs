//! Decoders that search: [`Fano`]'s sequential algorithm, and the [`Exhaustive`] ones that are the
//! best possible for short codes. All serve polar and PAC codes.
//!
//! ```
//! use search_decoders::{Construction, Decoder, Exhaustive, Goal, Isa, PolarCode};
//!
//! let code = PolarCode::builder(32, 16).construction(Construction::ReedMuller).taps(&[1, 1, 0, 1, 0, 1]).build()?;
//! let sent: Vec<u8> = (0..16).map(|i| u8::from(i % 3 == 0)).collect();
//! let mut llr: Vec<f32> = code.encode(&sent)?.iter().map(|&x| 1.0 - 2.0 * f32::from(x)).collect();
//! llr[..3].iter_mut().for_each(|llr| *llr = -*llr); // the distance is 8, so three errors are mended
//!
//! let mut payload = vec![0; 16];
//! Exhaustive::new(&code, Goal::Block, Isa::best())?.decode(&llr, &mut payload)?;
//! assert_eq!(payload, sent);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod exhaustive;
mod fano;
mod stages;

pub use exhaustive::{Exhaustive, Goal, MAX_EXHAUSTIVE_K};
pub use fano::{Bias, Fano, FanoBuilder};
pub use sc_decoders::{
    Arithmetic, Batch, BuildError, Construction, Crc, Decoded, Decoder, FrameError, Isa, Outcome,
    PolarCode, Verdict,
};
