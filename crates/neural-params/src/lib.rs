//! Learned parameters for polar decoders.
//!
//! ```
//! use neural_params::paper_beta;
//! use polar_core::{Crc, PolarCode};
//!
//! let code = PolarCode::builder(512, 256).crc(Crc::CRC24C).build()?;
//! assert_eq!(paper_beta(&code, false), Some([0.9772, 0.8166, 0.7046]));
//! # Ok::<(), polar_core::CodeError>(())
//! ```

mod paper;

pub use paper::paper_beta;
