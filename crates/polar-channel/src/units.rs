//! The ways to state a noise level. Each bit sent has unit energy, in every modulation.
//!
//! The conversions use the `libm` crate, which is plain Rust and so rounds alike on every platform.

/// The standard deviation of the noise on each real sample.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Sigma(pub f64);

/// Energy per payload bit over noise density, in decibels.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct EbN0Db(pub f64);

/// Energy per sent bit over noise density, in decibels.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct EsN0Db(pub f64);

/// `−10·log10(σ²)`, which is [`EsN0Db`] plus 3.01.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct SnrDb(pub f64);

fn decibels(ratio: f64) -> f64 {
    10.0 * libm::log10(ratio)
}

impl SnrDb {
    /// The noise at this level.
    pub fn sigma(self) -> Sigma {
        Sigma(libm::exp10(-self.0 / 20.0))
    }
}

impl EsN0Db {
    /// The noise at this level.
    pub fn sigma(self) -> Sigma {
        SnrDb(self.0 + decibels(2.0)).sigma()
    }
}

impl EbN0Db {
    /// The noise at this level, for a code with `rate` payload bits per bit sent.
    pub fn sigma(self, rate: f64) -> Sigma {
        EsN0Db(self.0 + decibels(rate)).sigma()
    }
}

impl Sigma {
    /// This noise as a signal-to-noise ratio.
    pub fn snr_db(self) -> SnrDb {
        SnrDb(-2.0 * decibels(self.0))
    }

    /// This noise as Es/N0.
    pub fn esn0_db(self) -> EsN0Db {
        EsN0Db(self.snr_db().0 - decibels(2.0))
    }

    /// This noise as Eb/N0, for a code with `rate` payload bits per bit sent.
    pub fn ebn0_db(self, rate: f64) -> EbN0Db {
        EbN0Db(self.esn0_db().0 - decibels(rate))
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_relative_eq;

    use super::*;

    #[test]
    fn units_convert_both_ways() {
        assert_relative_eq!(EbN0Db(0.0).sigma(0.5).0, 1.0, epsilon = 1e-12);
        assert_relative_eq!(EsN0Db(0.0).sigma().0, 0.5f64.sqrt(), epsilon = 1e-12);
        assert_relative_eq!(SnrDb(20.0).sigma().0, 0.1, epsilon = 1e-12);
        assert_relative_eq!(EbN0Db(2.5).sigma(0.75).ebn0_db(0.75).0, 2.5, epsilon = 1e-12);
    }
}
