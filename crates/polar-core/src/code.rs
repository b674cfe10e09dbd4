//! A polar or PAC code: its length, its information positions, its CRC and its taps.

use std::{
    fmt,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
};

use crc5g::Crc;

use crate::{
    CodeError, Construction,
    check::Check,
    convolution::Taps,
    dynamic::{ParityCheck, Rule},
    limits::MAX_LENGTH,
    tree::Tree,
};

/// A polar or PAC code of length `n` with `k` payload bits and an optional CRC. Clones are cheap.
///
/// The CRC follows the payload, and the two fill the information positions in ascending order.
/// Only the mother code of a 5G chain may lay them out otherwise.
#[derive(Clone)]
pub struct PolarCode(Arc<Parts>);

struct Parts {
    id: u64,
    n: usize,
    k: usize,
    crc: Option<Crc>,
    information: Vec<usize>,
    taps: Taps,
    systematic: bool,
    tree: Tree,
    check: Check,
    layout: Layout,
    rules: Vec<Rule>,
}

/// How the message, which is the payload and then the CRC, lies in `u`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    /// The position of each bit of the message: the information positions, in any order.
    pub positions: Vec<usize>,
    /// A constant that is added to the CRC, with its first bit lowest.
    pub crc_mask: u64,
    /// Up to 32, for a polar code that is not systematic.
    pub parity_checks: Vec<ParityCheck>,
}

/// The settings of a [`PolarCode`].
#[derive(Clone, Debug)]
#[must_use]
pub struct PolarCodeBuilder {
    n: usize,
    k: usize,
    crc: Option<Crc>,
    construction: Construction,
    taps: Vec<u8>,
    systematic: bool,
}

impl PolarCodeBuilder {
    /// Appends a CRC to the payload. The default is none.
    pub fn crc(mut self, crc: impl Into<Option<Crc>>) -> Self {
        self.crc = crc.into();
        self
    }

    /// Sets how the information positions are chosen. The default is the 5G order.
    pub fn construction(mut self, construction: Construction) -> Self {
        self.construction = construction;
        self
    }

    /// Makes it a PAC code, whose message is convolved with these taps before the transform.
    /// There are up to 32, and the first is 1. The construction is then the rate profile.
    pub fn taps(mut self, taps: &[u8]) -> Self {
        self.taps = taps.to_vec();
        self
    }

    /// Makes payload and CRC appear in the codeword itself, at the information positions. The
    /// codewords stay the same, and so does the frame error rate; the bit error rate falls.
    pub fn systematic(mut self, systematic: bool) -> Self {
        self.systematic = systematic;
        self
    }

    /// Builds the code.
    ///
    /// # Errors
    /// If `n` is no power of two from 2 to 2^20, if payload and CRC do not fit, or if the
    /// construction or the taps are invalid.
    pub fn build(&self) -> Result<PolarCode, CodeError> {
        self.build_with(|information| Layout {
            positions: information.to_vec(),
            ..Layout::default()
        })
    }

    /// Builds the code with the layout that `lay_out` gives for its information positions.
    #[doc(hidden)]
    pub fn build_with(
        &self,
        lay_out: impl FnOnce(&[usize]) -> Layout,
    ) -> Result<PolarCode, CodeError> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let Self { n, k, crc, .. } = *self;
        let crc_bits = crc.map_or(0, Crc::bits);
        check_length(n)?;
        let taps = Taps::new(&self.taps)?;
        if self.systematic && !taps.is_none() {
            return Err(CodeError::SystematicPac);
        } else if k == 0 {
            return Err(CodeError::EmptyPayload);
        } else if k.saturating_add(crc_bits) > n {
            return Err(CodeError::Overfull { n, k, crc: crc_bits });
        }
        let information = self.construction.choose(n, k + crc_bits)?;
        let layout = lay_out(&information);
        Ok(PolarCode(Arc::new(Parts {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            n,
            k,
            crc,
            taps,
            systematic: self.systematic,
            tree: Tree::new(n, &information),
            check: Check::new(crc, k, layout.crc_mask),
            rules: Rule::checking(n, &layout.parity_checks),
            layout,
            information,
        })))
    }
}

pub(crate) fn check_length(n: usize) -> Result<(), CodeError> {
    match n {
        2..=MAX_LENGTH if n.is_power_of_two() => Ok(()),
        ..=MAX_LENGTH => Err(CodeError::Length(n)),
        _ => Err(CodeError::TooLong(n)),
    }
}

impl PolarCode {
    /// Starts a code that sends `k` payload bits as `n` bits.
    pub fn builder(n: usize, k: usize) -> PolarCodeBuilder {
        PolarCodeBuilder {
            n,
            k,
            crc: None,
            construction: Construction::default(),
            taps: vec![1],
            systematic: false,
        }
    }

    /// The number of bits sent.
    #[inline]
    pub fn n(&self) -> usize {
        self.0.n
    }

    /// The number of payload bits, without the CRC.
    #[inline]
    pub fn k(&self) -> usize {
        self.0.k
    }

    /// The CRC, if there is one.
    pub fn crc(&self) -> Option<Crc> {
        self.0.crc
    }

    /// The positions of `u` that carry payload and CRC, ascending.
    #[inline]
    pub fn information(&self) -> &[usize] {
        &self.0.information
    }

    /// Whether a position of `u` carries neither payload nor CRC.
    #[inline]
    pub fn is_frozen(&self, position: usize) -> bool {
        position >= self.n() || self.tree().is_frozen(position)
    }

    /// The taps of the convolution, without trailing zeros. A polar code has just `[1]`.
    pub fn taps(&self) -> Vec<u8> {
        let all = u64::from(self.0.taps.0) << 1 | 1;
        (0..=all.ilog2()).map(|i| (all >> i & 1) as u8).collect()
    }

    /// Whether this is a PAC code.
    #[inline]
    pub fn is_pac(&self) -> bool {
        !self.0.taps.is_none()
    }

    /// Whether payload and CRC appear in the codeword itself.
    pub fn is_systematic(&self) -> bool {
        self.0.systematic
    }

    #[inline]
    pub(crate) fn convolution(&self) -> Taps {
        self.0.taps
    }

    /// The position in `u` of each bit of the payload and then of the CRC.
    #[doc(hidden)]
    #[inline]
    pub fn message_positions(&self) -> &[usize] {
        &self.0.layout.positions
    }

    #[doc(hidden)]
    #[inline]
    pub fn parity_checks(&self) -> &[ParityCheck] {
        &self.0.layout.parity_checks
    }

    /// Whether any frozen bit depends on earlier decisions.
    #[doc(hidden)]
    #[inline]
    pub fn is_dynamic(&self) -> bool {
        self.is_pac() || !self.0.rules.is_empty()
    }

    /// What a position does with a path's state.
    #[doc(hidden)]
    #[inline]
    pub fn rule(&self, position: usize) -> Rule {
        match self.0.rules.get(position) {
            Some(&rule) => rule,
            None => Rule::convolving(self.0.taps),
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn tree(&self) -> &Tree {
        &self.0.tree
    }

    /// A number that only this code and its clones have.
    #[doc(hidden)]
    pub fn id(&self) -> u64 {
        self.0.id
    }

    pub(crate) fn check(&self) -> &Check {
        &self.0.check
    }
}

/// Codes are equal when they map every payload to the same codeword in the same way.
impl PartialEq for PolarCode {
    fn eq(&self, other: &Self) -> bool {
        (self.n(), self.crc(), &self.0.layout) == (other.n(), other.crc(), &other.0.layout)
            && (self.0.taps, self.0.systematic) == (other.0.taps, other.0.systematic)
    }
}

/// Writes, for instance, `P(512,256), CRC 24C`.
impl fmt::Display for PolarCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let family = if self.is_pac() {
            "PAC"
        } else if self.is_systematic() {
            "systematic P"
        } else {
            "P"
        };
        write!(f, "{family}({},{})", self.n(), self.k())?;
        self.crc().map_or(Ok(()), |crc| write!(f, ", CRC {crc}"))
    }
}

impl fmt::Debug for PolarCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} on {:?} with taps {:?}", self.information(), self.taps())
    }
}
