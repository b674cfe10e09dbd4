//! The polar coding chains of 5G NR, bit for bit as in 3GPP TS 38.212: the broadcast channel
//! (BCH), downlink control information (DCI) and uplink control information (UCI).
//!
//! A [`Chain`] is an [`Encoder`]. To decode, build any decoder for its [mother code](Chain::code),
//! and let the chain wrap it.
//!
//! ```
//! use list_decoders::Scl;
//! use polar_nr::{Chain, Decoder, Verdict};
//!
//! let chain = Chain::dci(40, 108, 0x4601)?; // 40 bits sent as 108, to this RNTI
//! let mut decoder = chain.decoder(Scl::builder(chain.code(), 8).build()?)?;
//!
//! let sent: Vec<u8> = (0..40).map(|i| u8::from(i % 3 == 0)).collect();
//! let llr: Vec<f32> = chain.encode(&sent)?.iter().map(|&x| 4.0 - 8.0 * f32::from(x)).collect();
//!
//! let mut payload = vec![0; 40];
//! let outcome = decoder.decode(&llr, &mut payload)?;
//! assert_eq!((outcome.verdict, payload), (Verdict::Passed, sent));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A chain ends where rate matching does: the scrambling and the modulation of TS 38.211 are not
//! part of it. BCH starts from the 32 bits after the payload scrambling of clause 7.1.2.

mod allocation;
mod chain;
mod channel_interleaver;
mod crc;
mod decoder;
mod encoder;
mod error;
mod input_interleaver;
mod length;
mod parity_checks;
mod rate_matching;
mod segmentation;

pub use chain::Chain;
pub use decoder::ChainDecoder;
pub use error::NrError;
pub use polar_core::{
    Batch, BitBatch, BuildError, Decoded, Decoder, Encoder, FrameError, Outcome, PolarCode, Verdict,
};
pub use rate_matching::RateMatching;
