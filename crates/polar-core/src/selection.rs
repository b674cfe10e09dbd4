//! Rate matching: which bits of a mother code are sent, and how the receiver puts them back.
//!
//! The patterns are those of 3GPP TS 38.212, clause 5.4.1, which serve a mother code of any length.

use std::{ops::Range, sync::Arc};

use crate::{BuildError, CodeError, Construction, code::check_length, limits};

/// The order of the 32 sub-blocks in the circular buffer: Table 5.4.1.1-1.
const SUB_BLOCKS: [u8; 32] = [
    0, 1, 2, 4, 3, 5, 6, 7, 8, 16, 9, 17, 10, 18, 11, 19, 12, 20, 13, 21, 14, 22, 15, 23, 24, 25,
    26, 28, 27, 29, 30, 31,
];

/// The bits of a mother code that make up a frame.
///
/// They are read from a circular buffer. That is the codeword with its 32 sub-blocks in the order of
/// TS 38.212, or the codeword as it is if it has fewer than 32 bits.
///
/// ```
/// use polar_core::BitSelection;
///
/// assert_eq!(BitSelection::punctured(8, 6)?.sent(), [2, 3, 4, 5, 6, 7]);
/// assert_eq!(BitSelection::shortened(8, 6)?.sent(), [0, 1, 2, 3, 4, 5]);
/// assert_eq!(BitSelection::repeated(4, 6)?.sent(), [0, 1, 2, 3, 0, 1]);
/// # Ok::<(), polar_core::BuildError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BitSelection {
    mother_len: usize,
    sent: Arc<[usize]>,
    unsent: Arc<[usize]>,
    is_shortened: bool,
}

impl BitSelection {
    /// Sends the codeword as it is.
    ///
    /// # Errors
    /// Unless `mother_len` is a power of two from 2 to 2^20.
    pub fn whole(mother_len: usize) -> Result<Self, BuildError> {
        check_length(mother_len)?;
        let sent = (0..mother_len).collect();
        Ok(Self { mother_len, sent, unsent: Arc::new([]), is_shortened: false })
    }

    /// Leaves out the first bits of the buffer. The receiver knows nothing of them.
    ///
    /// # Errors
    /// As for [`whole`](Self::whole), or unless `frame_len` is from 1 to `mother_len`.
    pub fn punctured(mother_len: usize, frame_len: usize) -> Result<Self, BuildError> {
        let first = mother_len - BuildError::counted("n", frame_len, mother_len)?;
        Self::of_buffer(mother_len, first..mother_len, 0..first, false)
    }

    /// Leaves out the last bits of the buffer, which the code must make zero. The receiver is
    /// certain of them.
    ///
    /// # Errors
    /// As for [`punctured`](Self::punctured).
    pub fn shortened(mother_len: usize, frame_len: usize) -> Result<Self, BuildError> {
        BuildError::counted("n", frame_len, mother_len)?;
        Self::of_buffer(mother_len, 0..frame_len, frame_len..mother_len, true)
    }

    /// Sends the whole buffer, and then its first bits again. The receiver adds up their LLRs.
    ///
    /// # Errors
    /// As for [`whole`](Self::whole), or unless `frame_len` is from `mother_len` to 2^20.
    pub fn repeated(mother_len: usize, frame_len: usize) -> Result<Self, BuildError> {
        if !(mother_len..=limits::MAX_LENGTH).contains(&frame_len) {
            let rule = format!("is out of range; use {mother_len} to {}", limits::MAX_LENGTH);
            return Err(BuildError::setting("n", frame_len, rule));
        }
        Self::of_buffer(mother_len, 0..frame_len, 0..0, false)
    }

    fn of_buffer(
        mother_len: usize,
        sent: Range<usize>,
        unsent: Range<usize>,
        is_shortened: bool,
    ) -> Result<Self, BuildError> {
        check_length(mother_len)?;
        let position = |place: usize| match mother_len / SUB_BLOCKS.len() {
            0 => place % mother_len,
            size => usize::from(SUB_BLOCKS[place / size % SUB_BLOCKS.len()]) * size + place % size,
        };
        let sent = sent.map(position).collect();
        Ok(Self { mother_len, sent, unsent: unsent.map(position).collect(), is_shortened })
    }

    /// The length of the mother code.
    pub fn mother_len(&self) -> usize {
        self.mother_len
    }

    /// For each bit of a frame, its position in the mother code's codeword.
    pub fn sent(&self) -> &[usize] {
        &self.sent
    }

    /// The positions of the codeword that are punctured or shortened. The same positions of `u`
    /// can carry nothing.
    pub fn unsent(&self) -> &[usize] {
        &self.unsent
    }

    /// Whether the [unsent](Self::unsent) bits are known to be zero.
    pub fn is_shortened(&self) -> bool {
        self.is_shortened
    }

    /// Fits a construction that knows nothing of rate matching, as clause 5.4.1.1 does. The unsent
    /// positions come last. Just before them come the first positions of a punctured code, which
    /// puncturing makes much weaker.
    ///
    /// # Errors
    /// If the construction cannot serve the mother code.
    pub fn fit(&self, construction: &Construction) -> Result<Construction, CodeError> {
        let mut defects = vec![0u8; self.mother_len];
        defects[..self.weakened()].fill(1);
        self.unsent.iter().for_each(|&position| defects[position] = 2);
        let mut order = construction.order(self.mother_len)?;
        order.sort_by_key(|&position| defects[position]);
        Ok(Construction::Order(order))
    }
}

/// The steps that the 5G chains and the constructions share.
#[doc(hidden)]
impl BitSelection {
    /// How many of the first positions of `u` the standard freezes because of puncturing.
    pub fn weakened(&self) -> usize {
        let (n, e) = (self.mother_len, self.mother_len - self.unsent.len());
        match () {
            () if self.is_shortened || e == n => 0,
            () if 4 * e >= 3 * n => (3 * n - 2 * e).div_ceil(4),
            () => (9 * n - 4 * e).div_ceil(16),
        }
    }

    /// The same, with other positions in a frame. Shortened bits stay certain even if they are sent.
    #[must_use]
    pub fn with_sent(&self, sent: impl Iterator<Item = usize>) -> Self {
        Self { sent: sent.collect(), ..self.clone() }
    }

    /// Fills the start of `frame` from a codeword of bits, or of words of 64 frames.
    pub fn select<T: Copy>(&self, codeword: &[T], frame: &mut [T]) {
        frame.iter_mut().zip(self.sent()).for_each(|(bit, &at)| *bit = codeword[at]);
    }

    /// The LLRs of the mother code, from those of `LANES` interleaved frames.
    #[inline(always)]
    pub fn recover<const LANES: usize>(&self, received: &[f32], llr: &mut [f32]) {
        let clip = |value: f32| value.clamp(-limits::MAX_LLR, limits::MAX_LLR);
        let llr = llr.as_chunks_mut::<LANES>().0;
        llr.fill([0.0; LANES]);
        for (values, &at) in received.as_chunks::<LANES>().0.iter().zip(self.sent()) {
            llr[at] = std::array::from_fn(|lane| clip(llr[at][lane] + clip(values[lane])));
        }
        if self.is_shortened {
            self.unsent.iter().for_each(|&at| llr[at] = [limits::MAX_LLR; LANES]);
        }
    }
}

/// The interleaver of clause 5.4.1.3, which writes `len` bits into the rows of a triangle and sends
/// the columns. For each bit that it sends, this is the place of that bit in its input.
#[doc(hidden)]
pub fn triangular_order(len: usize) -> impl Iterator<Item = usize> {
    let side = (0..=len).find(|side| side * (side + 1) / 2 >= len).unwrap_or(len);
    // Row `i` has `side − i` cells.
    let row_start = move |row: usize| row * (2 * side + 1 - row) / 2;
    (0..side)
        .flat_map(move |column| (0..side - column).map(move |row| row_start(row) + column))
        .filter(move |&cell| cell < len)
}
