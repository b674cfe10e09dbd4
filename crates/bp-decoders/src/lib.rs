//! Iterative decoders with soft output: belief propagation (BP) on the polar graph, from Arıkan's
//! "A Performance Comparison of Polar Codes and Reed-Muller Codes", and soft cancellation (SCAN),
//! from Fayyaz and Barry's "Low-Complexity Soft-Output Decoding of Polar Codes".
//!
//! They pass the same messages in different orders, so both are a [`Bp`] with its own [`Schedule`].
//! [`BpCoupled`] passes them between sub-blocks that other decoders take. For a PAC code, or one with
//! parity-check bits, they also pass through the trellis of the frozen bits.
//!
//! ```
//! use bp_decoders::{Bp, PolarCode, Schedule};
//!
//! let code = PolarCode::builder(8, 4).build()?;
//! let mut decoder = Bp::builder(&code, Schedule::Flooding).iterations(20).build()?;
//!
//! let llr = [2.0, -0.5, 1.5, 3.0, -2.0, -1.0, -2.5, -1.5];
//! let (mut payload, mut codeword) = ([0.0; 4], [0.0; 8]);
//! decoder.decode_soft(&llr, &mut payload, &mut codeword)?;
//! assert_eq!(payload.map(|llr| u8::from(llr < 0.0)), [1, 0, 0, 1]);
//! assert!(codeword[1] > 0.0); // the wrong sign has been mended
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod decoder;
mod graph;
mod partitioned;
mod trellis;

pub use builder::{BpBuilder, MAX_ITERATIONS, Schedule};
pub use decoder::Bp;
pub use partitioned::BpCoupled;
pub use sc_decoders::{
    Arithmetic, Batch, BuildError, Construction, Crc, Decoded, Decoder, FrameError, Isa, Outcome,
    PolarCode, Verdict,
};
