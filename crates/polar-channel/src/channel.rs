//! The channels, and what can be known of one without sending anything.

use std::fmt;

use polar_core::BuildError;

use crate::{CustomChannel, Demapper, Interleaver, Sigma, custom::Custom, outputs};

/// A channel at one noise level. Bit 0 is sent as +1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Channel {
    pub(crate) model: Model,
    pub(crate) modulation: Modulation,
    pub(crate) demapper: Demapper,
    pub(crate) interleaver: Interleaver,
    /// σ, or the probability of an erasure or a flip.
    pub(crate) level: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Model {
    Awgn,
    NoiseOnly,
    Rayleigh { known: bool },
    StudentT { nu: f32, known: bool },
    Erasure,
    Symmetric,
    Custom(Custom),
}

/// How bits become symbols.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Modulation {
    /// One bit per symbol.
    #[default]
    Bpsk,
    /// Two neighbouring bits per symbol, Gray-mapped, with the noise σ on each. They share a fade.
    Qpsk,
    /// Four bits per symbol, with the labels of TS 38.211.
    Qam16,
    /// Six bits per symbol, with the labels of TS 38.211.
    Qam64,
    /// Eight bits per symbol, with the labels of TS 38.211.
    Qam256,
}

/// The mean of a Rayleigh gain of unit power, `√π / 2`.
pub(crate) const MEAN_GAIN: f64 = 0.886_226_925_452_758;

impl Modulation {
    /// How many decibels a symbol's energy is above that of one of its bits.
    pub fn symbol_gain_db(self) -> f64 {
        10.0 * libm::log10(self.bits_per_symbol() as f64)
    }

    /// How many decibels the signal's power over the noise's is above [`SnrDb`](crate::SnrDb), which
    /// counts one bit in each real dimension. It is zero for BPSK and QPSK.
    pub fn snr_gain_db(self) -> f64 {
        10.0 * libm::log10(self.bits_per_symbol().div_ceil(2) as f64)
    }

    /// The number of bits in a symbol.
    pub fn bits_per_symbol(self) -> usize {
        match self {
            Self::Bpsk => 1,
            Self::Qpsk => 2,
            Self::Qam16 => 4,
            Self::Qam64 => 6,
            Self::Qam256 => 8,
        }
    }
}

/// Writes, for instance, `QPSK` or `16-QAM`.
impl fmt::Display for Modulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bpsk => f.write_str("BPSK"),
            Self::Qpsk => f.write_str("QPSK"),
            _ => write!(f, "{}-QAM", 1 << self.bits_per_symbol()),
        }
    }
}

impl Channel {
    /// Additive white Gaussian noise. The LLR of output `y` is `2y/σ²`.
    ///
    /// # Errors
    /// Unless σ is from 10^-6 to 10^6, which is an SNR within ±120 dB.
    pub fn awgn(sigma: Sigma) -> Result<Self, BuildError> {
        Self::noisy(Model::Awgn, sigma)
    }

    /// Gaussian noise with no signal in it, which the receiver takes for [`awgn`](Self::awgn).
    /// A simulation on it counts each frame that passes its CRC, a false alarm, as an error.
    ///
    /// # Errors
    /// As for [`awgn`](Self::awgn).
    pub fn noise_only(sigma: Sigma) -> Result<Self, BuildError> {
        Self::noisy(Model::NoiseOnly, sigma)
    }

    /// Gaussian noise after a Rayleigh gain `h` of unit power, drawn anew for each symbol. The
    /// receiver knows the phase. If it also knows `h`, the LLR is `2hy/σ²`; if not, it takes the
    /// mean of `h`.
    ///
    /// # Errors
    /// As for [`awgn`](Self::awgn).
    pub fn rayleigh(sigma: Sigma, known: bool) -> Result<Self, BuildError> {
        Self::noisy(Model::Rayleigh { known }, sigma)
    }

    /// Student-t noise with `nu` degrees of freedom, scaled to a variance of σ². If the receiver
    /// knows this law, its LLRs are exact; if not, it takes the noise to be Gaussian.
    ///
    /// # Errors
    /// As for [`awgn`](Self::awgn), or unless `nu` is above 2 and at most 1000.
    pub fn student_t(sigma: Sigma, nu: f64, known: bool) -> Result<Self, BuildError> {
        if !(nu as f32 > 2.0 && nu <= 1000.0) {
            return Err(BuildError::setting(
                "nu",
                nu,
                "is out of range; the variance needs more than 2, and the limit is 1000",
            ));
        }
        Self::noisy(Model::StudentT { nu: nu as f32, known }, sigma)
    }

    /// The binary erasure channel. An LLR is zero or certain.
    ///
    /// # Errors
    /// Unless `probability` is from 0 to 1.
    pub fn bec(probability: f64) -> Result<Self, BuildError> {
        Self::binary(Model::Erasure, probability, 1.0)
    }

    /// The binary symmetric channel.
    ///
    /// # Errors
    /// Unless `probability` is from 0 to 0.5.
    pub fn bsc(probability: f64) -> Result<Self, BuildError> {
        Self::binary(Model::Symmetric, probability, 0.5)
    }

    /// A channel of your own, at the noise level `sigma`.
    ///
    /// A `Channel` is `Copy`, so it cannot own yours. Pass a constant, as in `&MyChannel { taps: 3 }`,
    /// or `Box::leak` one that is made at run time.
    ///
    /// # Errors
    /// As for [`awgn`](Self::awgn), or unless its name is one line of 1 to 200 characters.
    pub fn custom(channel: &'static dyn CustomChannel, sigma: Sigma) -> Result<Self, BuildError> {
        let name = channel.name();
        if name.trim().is_empty() || name.contains(char::is_control) || name.chars().count() > 200 {
            let rule = "cannot name a channel; use one line of 1 to 200 characters";
            return Err(BuildError::setting("name", format_args!("{name:?}"), rule));
        }
        Self::noisy(Model::Custom(Custom(channel)), sigma)
    }

    fn new(model: Model, level: f64) -> Self {
        Self {
            model,
            modulation: Modulation::Bpsk,
            demapper: Demapper::Exact,
            interleaver: Interleaver::None,
            level,
        }
    }

    fn noisy(model: Model, sigma: Sigma) -> Result<Self, BuildError> {
        if !(1e-6..=1e6).contains(&sigma.0) {
            let rule = "is out of range; keep the SNR within ±120 dB";
            return Err(BuildError::setting("sigma", format_args!("{:.3e}", sigma.0), rule));
        }
        Ok(Self::new(model, sigma.0))
    }

    fn binary(model: Model, probability: f64, most: f64) -> Result<Self, BuildError> {
        if !(0.0..=most).contains(&probability) {
            return Err(BuildError::setting(
                "probability",
                probability,
                format!("is out of range; use 0 to {most}"),
            ));
        }
        Ok(Self::new(model, probability + 0.0))
    }

    /// Sets the modulation. The default is BPSK, and the binary channels have none. QAM needs
    /// Gaussian noise, and any fading to be known; see [`check`](Self::check).
    #[must_use]
    pub fn with_modulation(self, modulation: Modulation) -> Self {
        Self { modulation, ..self }
    }

    /// Sets the demapper of QAM. The default is the exact one.
    #[must_use]
    pub fn with_demapper(self, demapper: Demapper) -> Self {
        Self { demapper, ..self }
    }

    /// Sets the bit interleaver of QAM. The default is none, and other modulations use none.
    #[must_use]
    pub fn with_interleaver(self, interleaver: Interleaver) -> Self {
        Self { interleaver, ..self }
    }

    /// The bit interleaver of QAM.
    pub fn interleaver(&self) -> Interleaver {
        self.interleaver
    }

    /// Whether it sends 16-QAM or more, whose bits are not equally reliable.
    pub fn is_qam(&self) -> bool {
        self.modulation.bits_per_symbol() > 2 && self.probability().is_none()
    }

    /// Whether it is a [channel of your own](Self::custom).
    pub fn is_custom(&self) -> bool {
        matches!(self.model, Model::Custom(_))
    }

    /// The modulation.
    pub fn modulation(&self) -> Modulation {
        self.modulation
    }

    /// Whether anything of what is sent arrives.
    pub fn has_signal(&self) -> bool {
        self.model != Model::NoiseOnly
    }

    /// The noise level, if the channel adds noise.
    pub fn sigma(&self) -> Option<Sigma> {
        self.probability().is_none().then_some(Sigma(self.level))
    }

    /// The probability of an erasure or a flip, if the channel is binary.
    pub fn probability(&self) -> Option<f64> {
        matches!(self.model, Model::Erasure | Model::Symmetric).then_some(self.level)
    }

    /// The factor that turns an LLR back into the channel output `y`, if there is one. For AWGN it
    /// is `σ²/2`. With a known fade it gives `hy`.
    pub fn output_per_llr(&self) -> Option<f32> {
        let gain = match self.model {
            _ if self.is_qam() || self.is_custom() => return None,
            Model::Rayleigh { known: false } => MEAN_GAIN,
            Model::StudentT { known: true, .. } | Model::Erasure | Model::Symmetric => return None,
            _ => 1.0,
        };
        Some((self.level * self.level / (2.0 * gain)) as f32)
    }

    /// The Bhattacharyya parameter. Fading counts as known, and Student-t noise as Gaussian.
    /// For QAM it is the mean over a symbol's bits, and a custom channel counts as AWGN.
    pub fn bhattacharyya(&self) -> f64 {
        if self.is_qam() {
            return self.mean_over_levels(outputs::bhattacharyya);
        }
        let esn0 = 0.5 / (self.level * self.level);
        match self.model {
            Model::Awgn | Model::NoiseOnly | Model::StudentT { .. } | Model::Custom(_) => {
                libm::exp(-esn0)
            }
            Model::Rayleigh { .. } => 1.0 / (1.0 + esn0),
            Model::Erasure => self.level,
            Model::Symmetric => 2.0 * (self.level * (1.0 - self.level)).sqrt(),
        }
    }

    /// What sets this channel's random streams apart from those of others. What the receiver
    /// knows is left out, so that both kinds of receiver get the same signal.
    pub(crate) fn key(&self) -> (u64, u64) {
        let shape = match self.model {
            Model::Awgn => 0,
            Model::Rayleigh { .. } => 1,
            Model::Erasure => 2,
            Model::Symmetric => 3,
            Model::NoiseOnly => 4,
            Model::Custom(_) => 5,
            Model::StudentT { nu, .. } => nu.to_bits(),
        };
        let qam = if self.is_qam() { self.modulation.bits_per_symbol() as u64 } else { 0 };
        (u64::from((self.level as f32).to_bits()), u64::from(shape) << 32 | qam << 8)
    }
}

/// Names the channel without its level, as in `BPSK on AWGN`.
impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut modulation = self.modulation.to_string();
        if !self.qam_options().is_empty() {
            modulation += &format!(" ({})", self.qam_options().join(", "));
        }
        let knowledge = |known| if known { "known" } else { "unknown" };
        match self.model {
            Model::Awgn => write!(f, "{modulation} on AWGN"),
            Model::NoiseOnly => f.write_str("noise only"),
            Model::Rayleigh { known } => {
                write!(f, "{modulation} with {} Rayleigh fading", knowledge(known))
            }
            Model::StudentT { nu, known } => {
                write!(f, "{modulation} in {} Student-t noise, ν = {nu}", knowledge(known))
            }
            Model::Erasure => f.write_str("binary erasure channel"),
            Model::Symmetric => f.write_str("binary symmetric channel"),
            Model::Custom(custom) => f.write_str(&custom.0.name()),
        }
    }
}
