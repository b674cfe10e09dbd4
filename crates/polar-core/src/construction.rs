//! The choice of the positions that carry payload and CRC.

use crate::{CodeError, code::check_length, five_g, reliability};

/// How the information positions are chosen.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Construction {
    /// The reliability order of 3GPP TS 38.212, for lengths up to 1024.
    #[default]
    FiveG,
    /// Exactly these positions, in any order, one for each payload and CRC bit.
    Positions(Vec<usize>),
    /// A permutation of the positions, most reliable first. That of a longer code serves too.
    Order(Vec<usize>),
    /// Arıkan's recursion on the Bhattacharyya parameter, which is exact on the erasure channel.
    Bhattacharyya {
        /// The channel's parameter: the erasure probability, or `exp(−Es/N0)` for AWGN.
        z: f64,
    },
    /// Density evolution with every LLR taken as Gaussian, after Trifonov's "Efficient Design and
    /// Decoding of Polar Codes".
    GaussianApproximation {
        /// The design point, per bit sent.
        esn0_db: f64,
    },
    /// The rows of greatest weight, as in a Reed–Muller code. Polarization weight breaks ties.
    ReedMuller,
    /// The β-expansion of He et al., with β = 2^(1/4).
    PolarizationWeight,
    /// Reliabilities that have been computed elsewhere, as `polar_channel::Designer` does.
    Computed {
        /// A number for each position; the greater, the more reliable.
        reliabilities: Vec<f64>,
        /// What the numbers are, in words.
        measure: &'static str,
    },
}

impl Construction {
    /// A number for each position of a code of length `n`; the greater, the more reliable.
    /// [`measure`](Self::measure) says what it is.
    ///
    /// # Errors
    /// If the construction is invalid, or cannot serve this length.
    pub fn reliabilities(&self, n: usize) -> Result<Vec<f64>, CodeError> {
        check_length(n)?;
        let design = |name, value, range| Err(CodeError::Design { name, value, range });
        match *self {
            Self::FiveG if n > five_g::SEQUENCE.len() => Err(CodeError::PastFiveG(n)),
            Self::FiveG => Ok(ranks(five_g::SEQUENCE.iter().map(|&position| position.into()), n)),
            Self::Positions(ref positions) => {
                Ok(listed(positions, n)?.into_iter().map(f64::from).collect())
            }
            Self::Order(ref order) => {
                check_order(order, n)?;
                Ok(ranks(order.iter().rev().copied(), n))
            }
            Self::Bhattacharyya { z } if (0.0..=1.0).contains(&z) => {
                Ok(reliability::bhattacharyya(n, z))
            }
            Self::Bhattacharyya { z } => design("z", z, "0 to 1"),
            Self::GaussianApproximation { esn0_db } if esn0_db.abs() <= 200.0 => {
                Ok(reliability::gaussian(n, esn0_db))
            }
            Self::GaussianApproximation { esn0_db } => design("esn0_db", esn0_db, "−200 to 200"),
            Self::ReedMuller => Ok(reliability::reed_muller(n)),
            Self::PolarizationWeight => Ok(reliability::polarization_weight(n)),
            Self::Computed { ref reliabilities, .. } if reliabilities.len() != n => {
                design("reliabilities", reliabilities.len() as f64, "one for each position")
            }
            Self::Computed { ref reliabilities, .. } => {
                match reliabilities.iter().find(|value| !value.is_finite()) {
                    Some(&value) => design("reliability", value, "a finite number"),
                    None => Ok(reliabilities.clone()),
                }
            }
        }
    }

    /// What the [`reliabilities`](Self::reliabilities) are, in words.
    pub fn measure(&self) -> &'static str {
        match self {
            Self::FiveG | Self::Order(_) => "rank, from the least reliable",
            Self::Positions(_) => "1 if listed",
            Self::Bhattacharyya { .. } => "ln((1 − Z) / Z)",
            Self::GaussianApproximation { .. } => "ln of the mean LLR",
            Self::ReedMuller => "log2 of the row weight, with ties broken",
            Self::PolarizationWeight => "polarization weight",
            Self::Computed { measure, .. } => measure,
        }
    }

    /// All positions, most reliable first. Of two equals, the later position comes first.
    ///
    /// # Errors
    /// As for [`reliabilities`](Self::reliabilities).
    pub fn order(&self, n: usize) -> Result<Vec<usize>, CodeError> {
        let reliabilities = self.reliabilities(n)?;
        let mut order: Vec<usize> = (0..n).rev().collect();
        order.sort_by(|&a, &b| reliabilities[b].total_cmp(&reliabilities[a]));
        Ok(order)
    }

    /// The `needed` information positions of a code of length `n`, ascending.
    pub(crate) fn choose(&self, n: usize, needed: usize) -> Result<Vec<usize>, CodeError> {
        let mut chosen = self.order(n)?;
        if let Self::Positions(positions) = self
            && positions.len() != needed
        {
            return Err(CodeError::PositionCount { listed: positions.len(), needed });
        }
        chosen.truncate(needed);
        chosen.sort_unstable();
        Ok(chosen)
    }
}

/// The place of each position below `n` in an order that starts with the least reliable.
fn ranks(order: impl Iterator<Item = usize>, n: usize) -> Vec<f64> {
    let mut ranks = vec![0.0; n];
    order
        .filter(|&position| position < n)
        .enumerate()
        .for_each(|(rank, position)| ranks[position] = rank as f64);
    ranks
}

/// Which positions below `n` are listed. None may be listed twice.
fn listed(positions: &[usize], n: usize) -> Result<Vec<bool>, CodeError> {
    let mut seen = vec![false; n];
    for &position in positions {
        let slot = seen.get_mut(position).ok_or(CodeError::PositionOutside { position, n })?;
        if std::mem::replace(slot, true) {
            return Err(CodeError::RepeatedPosition(position));
        }
    }
    Ok(seen)
}

fn check_order(order: &[usize], n: usize) -> Result<(), CodeError> {
    let len = order.len();
    if len < n {
        return Err(CodeError::OrderTooShort { listed: len, n });
    }
    match listed(order, len) {
        Ok(_) => Ok(()),
        Err(_) if listed(order, len + 1).is_ok_and(|seen| !seen[0]) => {
            Err(CodeError::OneBased(len))
        }
        Err(
            CodeError::RepeatedPosition(position) | CodeError::PositionOutside { position, .. },
        ) => Err(CodeError::NotAPermutation { position, len }),
        Err(other) => Err(other),
    }
}
