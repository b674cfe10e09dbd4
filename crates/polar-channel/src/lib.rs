//! Seeded frames: random payloads, encoded, modulated and sent through a channel.
//!
//! A block of frames is a pure function of the seed, the code, the channel and the block's number.
//! It has the same bits on every machine and instruction set.
//!
//! ```
//! use polar_channel::{Channel, EbN0Db, Source};
//! use polar_core::{Encoder, PolarCode};
//!
//! let code = PolarCode::builder(128, 64).build()?;
//! let channel = Channel::awgn(EbN0Db(3.0).sigma(code.rate()))?;
//!
//! let mut source = Source::new(1);
//! let batch = source.block(&code, &channel, 0, 100)?;
//! assert_eq!((batch.len(), batch.frame_len()), (100, 128));
//! assert_eq!(batch.sent().unwrap().frame_len(), 64);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Implement [`CustomChannel`] for a channel of your own. [`Designer`] constructs a code for a channel.

mod chacha;
mod channel;
mod custom;
mod design;
mod equivalent;
mod gaussian;
mod identity;
mod interleaver;
mod outputs;
mod qam;
mod source;
mod transmit;
mod units;

pub use channel::{Channel, Modulation};
pub use custom::{CustomChannel, Random};
pub use design::{Designer, Method};
pub use interleaver::Interleaver;
pub use qam::Demapper;
pub use source::{Source, block_frames};
pub use units::{EbN0Db, EsN0Db, Sigma, SnrDb};
