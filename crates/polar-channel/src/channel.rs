//! The channels, and what can be known of one without sending anything.

use std::fmt;

use polar_core::BuildError;

use crate::Sigma;

/// A channel at one noise level. Bit 0 is sent as +1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Channel {
    pub(crate) model: Model,
    pub(crate) modulation: Modulation,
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
}

/// The mean of a Rayleigh gain of unit power, `√π / 2`.
pub(crate) const MEAN_GAIN: f64 = 0.886_226_925_452_758;

impl Modulation {
    /// How many decibels a symbol's energy is above that of one of its bits.
    pub fn symbol_gain_db(self) -> f64 {
        match self {
            Self::Bpsk => 0.0,
            Self::Qpsk => 10.0 * libm::log10(2.0),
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

    fn noisy(model: Model, sigma: Sigma) -> Result<Self, BuildError> {
        if !(1e-6..=1e6).contains(&sigma.0) {
            let rule = "is out of range; keep the SNR within ±120 dB";
            return Err(BuildError::setting("sigma", format_args!("{:.3e}", sigma.0), rule));
        }
        Ok(Self { model, modulation: Modulation::Bpsk, level: sigma.0 })
    }

    fn binary(model: Model, probability: f64, most: f64) -> Result<Self, BuildError> {
        if !(0.0..=most).contains(&probability) {
            return Err(BuildError::setting(
                "probability",
                probability,
                format!("is out of range; use 0 to {most}"),
            ));
        }
        Ok(Self { model, modulation: Modulation::Bpsk, level: probability + 0.0 })
    }

    /// Sets the modulation. The default is BPSK, and the binary channels have none.
    #[must_use]
    pub fn with_modulation(self, modulation: Modulation) -> Self {
        Self { modulation, ..self }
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
            Model::Rayleigh { known: false } => MEAN_GAIN,
            Model::StudentT { known: true, .. } | Model::Erasure | Model::Symmetric => return None,
            _ => 1.0,
        };
        Some((self.level * self.level / (2.0 * gain)) as f32)
    }

    /// The Bhattacharyya parameter. Fading counts as known, and Student-t noise as Gaussian.
    pub fn bhattacharyya(&self) -> f64 {
        let esn0 = 0.5 / (self.level * self.level);
        match self.model {
            Model::Awgn | Model::NoiseOnly | Model::StudentT { .. } => libm::exp(-esn0),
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
            Model::StudentT { nu, .. } => nu.to_bits(),
        };
        (u64::from((self.level as f32).to_bits()), u64::from(shape) << 32)
    }
}

/// Names the channel without its level, as in `BPSK on AWGN`.
impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let modulation = if self.modulation == Modulation::Qpsk { "QPSK" } else { "BPSK" };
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
        }
    }
}
