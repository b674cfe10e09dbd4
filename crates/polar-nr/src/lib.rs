//! The polar coding chains of 5G NR, bit for bit as in 3GPP TS 38.212: the broadcast channel
//! (BCH), downlink control information (DCI) and uplink control information (UCI).
//!
//! A [`Chain`] is an [`Encoder`]. To decode, tell it how to build any decoder for the polar code
//! of its blocks. The chain adds rate recovery, and whatever else the standard asks of a receiver.
//!
//! ```
//! use list_decoders::Scl;
//! use polar_nr::{Chain, Decoder, Verdict};
//!
//! let chain = Chain::dci(40, 108, 0x4601)?; // 40 bits sent as 108, to this RNTI
//! let mut decoder = chain.decoder_with(|code| Scl::builder(code, 8).build())?;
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
//! part of it.
//!
//! | You need | See |
//! | --- | --- |
//! | The frame number and the MIB of a cell | [`Chain::bch_of_cell`], [`Chain::broadcast`] |
//! | The RNTI of a DCI, from a list or from all | [`Chain::dci_builder`], [`Rntis`] |
//! | To decode LLRs after rate recovery | [`Chain::without_rate_matching`] |

mod allocation;
mod broadcast;
mod chain;
mod crc;
mod decoder;
mod encoder;
mod error;
mod input_interleaver;
mod length;
mod parity_checks;
mod payload_scrambling;
mod rate_matching;
mod recovery;
mod segmentation;

pub use broadcast::{Broadcast, Mib};
pub use chain::{Chain, DciBuilder};
pub use crc::Rntis;
pub use decoder::ChainDecoder;
pub use error::NrError;
pub use polar_core::{
    Batch, BitBatch, BuildError, Decoded, Decoder, Encoder, FrameError, Outcome, PolarCode, Verdict,
};
pub use rate_matching::RateMatching;
pub use recovery::Recovered;
