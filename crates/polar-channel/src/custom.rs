//! A channel of the user's own, and the random numbers that keep its runs exact.

use std::{
    f64::consts::TAU,
    fmt,
    panic::{RefUnwindSafe, UnwindSafe},
};

use polar_core::FrameError;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::Sigma;

/// A channel of your own, from code bits to LLRs. Give it to [`Channel::custom`](crate::Channel::custom).
///
/// ```
/// use polar_channel::{Channel, CustomChannel, Random, Sigma, Source};
/// use polar_core::{FrameError, PolarCode};
///
/// /// BPSK on AWGN, with one Rayleigh gain for a whole frame.
/// struct BlockFading;
///
/// impl CustomChannel for BlockFading {
///     fn name(&self) -> String {
///         "block fading".to_owned()
///     }
///
///     fn transmit(
///         &self,
///         bits: &[u8],
///         frame_len: usize,
///         Sigma(sigma): Sigma,
///         random: &mut Random,
///         llr: &mut [f32],
///     ) -> Result<(), FrameError> {
///         for (bits, llr) in bits.chunks(frame_len).zip(llr.chunks_mut(frame_len)) {
///             let gain = ((random.gaussian().powi(2) + random.gaussian().powi(2)) / 2.0).sqrt();
///             for (&bit, llr) in bits.iter().zip(llr) {
///                 let output = gain * (1.0 - 2.0 * f64::from(bit)) + sigma * random.gaussian();
///                 *llr = (2.0 * gain * output / (sigma * sigma)) as f32;
///             }
///         }
///         Ok(())
///     }
/// }
///
/// let code = PolarCode::builder(64, 32).build()?;
/// let channel = Channel::custom(&BlockFading, Sigma(0.5))?;
/// assert_eq!(Source::new(1).block(&code, &channel, 0, 100)?.len(), 100);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait CustomChannel: Send + Sync {
    /// Its name in titles and in checkpoints. A checkpoint cannot look into your code, so put into
    /// the name whatever changes the LLRs, such as the channel's parameters.
    fn name(&self) -> String;

    /// Sends a block of frames, which follow each other in `bits`, and sets the LLR of each bit. A
    /// positive LLR means 0, and infinite ones are valid.
    ///
    /// `sigma` is the point's noise level, for unit energy per bit. Take all randomness from
    /// `random` and keep no state between calls. Then the counts are the same on any number of
    /// threads, and after a resume.
    ///
    /// # Errors
    /// Any failure of your own, as [`FrameError::Other`]. It ends the simulation.
    fn transmit(
        &self,
        bits: &[u8],
        frame_len: usize,
        sigma: Sigma,
        random: &mut Random,
        llr: &mut [f32],
    ) -> Result<(), FrameError>;
}

/// The random numbers of one block. They depend only on the seed, the code's sizes, the point and the
/// block's number, and are the same on every platform.
#[derive(Clone, Debug)]
pub struct Random {
    words: ChaCha8Rng,
    /// The second sample of the last Gaussian pair, until it is used.
    spare: Option<f64>,
}

impl Random {
    pub(crate) fn new(key: [u8; 32], stream: u64) -> Self {
        let mut words = ChaCha8Rng::from_seed(key);
        words.set_stream(stream);
        Self { words, spare: None }
    }

    /// Sixty-four random bits. They can also seed a generator of your choice.
    pub fn next_u64(&mut self) -> u64 {
        self.words.next_u64()
    }

    /// A uniform sample from 0 up to, but not including, 1.
    pub fn uniform(&mut self) -> f64 {
        (self.next_u64() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A standard normal sample.
    pub fn gaussian(&mut self) -> f64 {
        self.spare.take().unwrap_or_else(|| {
            let radius = (-2.0 * libm::log(1.0 - self.uniform())).sqrt();
            let (sin, cos) = libm::sincos(TAU * self.uniform());
            self.spare = Some(radius * sin);
            radius * cos
        })
    }
}

/// A custom channel, with the traits that [`Channel`](crate::Channel) promises.
#[derive(Clone, Copy)]
pub(crate) struct Custom(pub(crate) &'static dyn CustomChannel);

// A custom channel keeps no state between calls, so a panic cannot leave any broken.
impl UnwindSafe for Custom {}
impl RefUnwindSafe for Custom {}

impl PartialEq for Custom {
    fn eq(&self, other: &Self) -> bool {
        self.0.name() == other.0.name()
    }
}

impl fmt::Debug for Custom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.0.name())
    }
}
