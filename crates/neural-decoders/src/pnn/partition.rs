//! How a code is split into blocks that a network can learn: section III-A.

use polar_core::{BuildError, PolarCode};
use sc_decoders::Partitioned;

use crate::readout::bare_code;

/// The most information bits that one network may be asked to learn.
pub const MAX_BLOCK_BITS: usize = 24;

/// Blocks that tile a code, each with few enough information bits or with no frozen ones.
#[derive(Clone, Debug)]
pub struct Partition {
    code: PolarCode,
    sizes: Vec<usize>,
    blocks: Vec<PolarCode>,
}

impl Partition {
    /// The limit of the paper's Table I.
    pub const DEFAULT_MAX_BITS: usize = 13;

    /// One block. Unlike several, it may be a PAC code.
    ///
    /// # Errors
    /// If the code has more than [`MAX_BLOCK_BITS`] information bits, or parity-check bits.
    pub fn whole(code: &PolarCode) -> Result<Self, BuildError> {
        let bare = bare_code(code)?;
        if bare.k() > MAX_BLOCK_BITS {
            let reason = format!(
                "its {} information bits are past the limit of {MAX_BLOCK_BITS}; split it, as PNN does",
                bare.k()
            );
            return Err(BuildError::Unsuited { decoder: "one network", reason });
        }
        Ok(Self { code: code.clone(), sizes: vec![code.n()], blocks: vec![bare] })
    }

    /// Blocks of these `sizes`.
    ///
    /// # Errors
    /// If the code has taps or parity-check bits, they do not tile it, or one that has frozen bits has more than `max_bits` others.
    pub fn of_sizes(
        code: &PolarCode,
        sizes: &[usize],
        max_bits: usize,
    ) -> Result<Self, BuildError> {
        BuildError::counted("max_bits", max_bits, MAX_BLOCK_BITS)?;
        if code.is_dynamic() {
            let what = if code.is_pac() { "the taps of a PAC code" } else { "its parity checks" };
            let reason = format!("{what} reach across blocks; decode it whole");
            return Err(BuildError::Unsuited { decoder: "a network for each block", reason });
        }
        let partition = Self {
            code: code.clone(),
            sizes: sizes.to_vec(),
            blocks: Partitioned::sub_codes(code, sizes)?,
        };
        if let Some(block) = partition
            .blocks
            .iter()
            .find(|block| partition.has_network(block) && block.k() > max_bits)
        {
            let rule = format!(
                "leave the block {block}, with more than max_bits = {max_bits} information bits to learn; split it, or raise max_bits"
            );
            return Err(BuildError::setting(
                "partitions",
                format_args!("{:?}", &sizes[..sizes.len().min(32)]),
                rule,
            ));
        }
        Ok(partition)
    }

    /// The fewest blocks: neighbours are merged while they have at most `max_bits` information
    /// bits, or no frozen ones.
    ///
    /// # Errors
    /// Unless `max_bits` is 1 to [`MAX_BLOCK_BITS`], and the code can be partitioned.
    pub fn merged(code: &PolarCode, max_bits: usize) -> Result<Self, BuildError> {
        BuildError::counted("max_bits", max_bits, MAX_BLOCK_BITS)?;
        let mut sizes = Vec::new();
        let mut start = 0usize;
        while start < code.n() {
            let mut size = 1 << (start | code.n()).trailing_zeros();
            while size > 2 && (max_bits + 1..size).contains(&bits(code, start, size)) {
                size /= 2;
            }
            sizes.push(size);
            start += size;
        }
        Self::of_sizes(code, &sizes, max_bits)
    }

    /// The whole code.
    pub fn code(&self) -> &PolarCode {
        &self.code
    }

    /// The length of each block.
    pub fn sizes(&self) -> &[usize] {
        &self.sizes
    }

    /// The information bits of each block.
    pub fn bits(&self) -> Vec<usize> {
        let starts =
            self.sizes.iter().scan(0, |start, size| Some(std::mem::replace(start, *start + size)));
        starts.zip(&self.sizes).map(|(start, &size)| bits(&self.code, start, size)).collect()
    }

    /// The codes of the blocks that are not all frozen.
    pub fn blocks(&self) -> &[PolarCode] {
        &self.blocks
    }

    /// Whether one of the [`blocks`](Self::blocks) is decoded by a network, and not by hard decisions.
    pub fn has_network(&self, block: &PolarCode) -> bool {
        block.k() < block.n() || self.sizes.len() == 1
    }
}

fn bits(code: &PolarCode, start: usize, size: usize) -> usize {
    let before = |end: usize| code.information().partition_point(|&position| position < end);
    before(start + size) - before(start)
}

#[cfg(test)]
mod tests {
    use polar_core::Construction;

    use super::*;

    #[test]
    fn merging_gives_the_papers_table_and_bad_partitions_are_refused() {
        let construction = Construction::Bhattacharyya { z: (-1f64).exp() };
        let code = PolarCode::builder(128, 64).construction(construction).build().unwrap();
        let partition = Partition::merged(&code, 13).unwrap();
        assert_eq!(partition.sizes(), [32, 16, 16, 16, 16, 8, 8, 16]);
        assert_eq!(partition.bits(), [1, 3, 11, 5, 13, 7, 8, 16]);

        let message =
            |sizes: &[usize]| Partition::of_sizes(&code, sizes, 13).unwrap_err().to_string();
        assert!(message(&[16; 8]).contains("the block P(16,15), with more than max_bits = 13"));
        assert!(message(&[32, 64, 32]).contains("do not tile"));
        assert!(Partition::merged(&code, usize::MAX).is_err());
        assert!(Partition::whole(&code).unwrap_err().to_string().contains("limit of 24"));
    }
}
