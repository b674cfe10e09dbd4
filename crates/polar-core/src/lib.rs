//! Polar and PAC codes, their encoder, and what every decoder shares: the [`Decoder`] trait and the
//! [`Batch`] of frames.
//!
//! A codeword is `x = u·F^⊗n` with `F = [[1,0],[1,1]]`, without bit reversal. Bits are the `u8`
//! values 0 and 1. A positive LLR means 0, and an LLR of zero decides 0.
//!
//! ```
//! use polar_core::{Construction, PolarCode};
//!
//! let code = PolarCode::builder(8, 4).construction(Construction::FiveG).build()?;
//! assert_eq!(code.information(), [3, 5, 6, 7]);
//! assert_eq!(code.encode(&[1, 0, 0, 1])?, [0, 0, 0, 0, 1, 1, 1, 1]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Writing a decoder
//!
//! | You need | See |
//! | --- | --- |
//! | A [`Decoder`] from a closure | [`FnDecoder`] for one frame at a time, [`BatchFnDecoder`] for batches |
//! | The frozen bits of a PAC code, or parity-check bits | [`dynamic`] |
//! | The payload and the verdict of a decided codeword | [`PolarCode::read_codeword`], [`Decoded::set_lanes`] |
//! | Many frames side by side | [`Batch::tile`], [`BitBatch::group`] |
//! | The nodes that can be decoded whole | [`tree`] |
//!
//! The few items that are hidden from these docs serve the other polarlab crates, and may change in
//! any release.

mod batch;
mod bits;
mod check;
mod code;
mod construction;
mod convolution;
mod decoded;
mod decoder;
pub mod dynamic;
mod encoder;
mod error;
mod five_g;
mod fn_decoder;
mod layout;
pub mod limits;
mod operations;
mod rate_matched;
mod read;
mod reliability;
mod selection;
mod shared;
mod single;
#[cfg(feature = "testing")]
#[doc(hidden)]
pub mod testing;
pub mod transform;
pub mod tree;
#[doc(hidden)]
pub mod unequal;

pub use batch::Batch;
pub use bits::BitBatch;
pub use code::{PolarCode, PolarCodeBuilder};
pub use construction::Construction;
pub use crc5g::{Crc, CrcError};
pub use decoded::Decoded;
pub use decoder::{Decoder, Outcome, Verdict};
pub use encoder::Encoder;
pub use error::{BuildError, CodeError, FrameError};
pub use fn_decoder::{BatchFnDecoder, FnDecoder};
pub use layout::Layout;
pub use operations::Operations;
pub use polar_simd::Isa;
pub use rate_matched::{RateMatched, RateMatchedDecoder};
pub use selection::BitSelection;
#[doc(hidden)]
pub use selection::triangular_order;
pub use single::Single;
