//! The choice of the positions that carry payload and CRC.

use crate::{CodeError, five_g};

/// How the information positions are chosen.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Construction {
    /// The reliability order of 3GPP TS 38.212, for lengths up to 1024.
    #[default]
    FiveG,
    /// Exactly these positions, in any order, one for each payload and CRC bit.
    Positions(Vec<usize>),
}

impl Construction {
    /// The `count` information positions of a code of length `n`, ascending.
    pub(crate) fn choose(&self, n: usize, count: usize) -> Result<Vec<usize>, CodeError> {
        let mut chosen: Vec<usize> = match self {
            Self::FiveG if n > five_g::SEQUENCE.len() => return Err(CodeError::PastFiveG(n)),
            Self::FiveG => {
                let order = five_g::SEQUENCE.iter().rev().map(|&position| usize::from(position));
                order.filter(|&position| position < n).take(count).collect()
            }
            Self::Positions(positions) => {
                check_positions(positions, n, count)?;
                positions.clone()
            }
        };
        chosen.sort_unstable();
        Ok(chosen)
    }
}

/// Checks for `needed` different positions below `n`.
fn check_positions(positions: &[usize], n: usize, needed: usize) -> Result<(), CodeError> {
    let mut seen = vec![false; n];
    for &position in positions {
        let slot = seen.get_mut(position).ok_or(CodeError::PositionOutside { position, n })?;
        if std::mem::replace(slot, true) {
            return Err(CodeError::RepeatedPosition(position));
        }
    }
    match positions.len() {
        listed if listed == needed => Ok(()),
        listed => Err(CodeError::PositionCount { listed, needed }),
    }
}
