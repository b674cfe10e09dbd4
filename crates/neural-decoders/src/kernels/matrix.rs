//! The matrix product that every network runs on, written once for all instruction sets.
//!
//! A tile of the result stays in registers while it goes through the inner dimension. Each step
//! loads a few vectors of the right factor, and broadcasts one value of the left for each row.

use polar_simd::{
    Isa, Row, dispatch, flatten, flatten_mut,
    vector::{f32x16, prelude::*},
};

/// Rows of values that lie `stride` apart.
#[derive(Clone, Copy, Debug)]
pub struct View<'a> {
    /// The values, from the first row on.
    pub values: &'a [f32],
    /// The distance between the starts of two rows.
    pub stride: usize,
}

/// Rows that follow each other without a gap.
pub fn rows(values: &[f32], stride: usize) -> View<'_> {
    View { values, stride }
}

/// What a product is added to.
#[derive(Clone, Copy, Debug)]
pub enum Addend<'a> {
    /// Nothing.
    Zero,
    /// This row, in every row.
    Bias(&'a [f32]),
    /// What the result holds already.
    Result,
}

/// `left · right`, of `m` by `k` and `k` by `n` values. `n` is a multiple of 16, and `k` is not zero.
#[derive(Clone, Copy, Debug)]
pub struct Product<'a> {
    /// `m`, `k` and `n`.
    pub sizes: [usize; 3],
    /// The left factor.
    pub left: View<'a>,
    /// Whether `left` is stored as its transpose.
    pub transposed: bool,
    /// The right factor.
    pub right: View<'a>,
    /// What the product is added to.
    pub addend: Addend<'a>,
}

/// The inner dimension is split into blocks, so that a panel of the right factor stays in the cache.
const INNER_BLOCK: usize = 256;

/// The rows are split into blocks, so that a block of the left factor stays in the second cache.
const ROW_BLOCK: usize = 96;

/// Rows that lie a multiple of this apart share few sets of the cache, and evict each other. If such
/// a factor is read many times, it is first copied without its gaps.
const CLASHING_STRIDE: usize = 256;

/// The fewest rows, columns and terms for which such a copy pays.
const WORTH_COPYING: usize = 48;

impl Product<'_> {
    /// Writes the result into rows that lie `stride` apart.
    pub fn write(self, isa: Isa, result: &mut [f32], stride: usize) {
        let [m, k, n] = self.sizes;
        debug_assert!(n % 16 == 0);
        // Only training has a transposed factor, so decoding never allocates here.
        let mut copy = Vec::new();
        for top in (0..m).step_by(ROW_BLOCK) {
            let result = &mut result[top * stride..];
            for first in (0..k).step_by(INNER_BLOCK) {
                let mut block = self.block(top, first);
                if !self.transposed {
                    dispatch!(isa, simd => block.panels::<_, false>(simd, result, stride));
                    continue;
                }
                if block.left.stride.is_multiple_of(CLASHING_STRIDE) && n >= WORTH_COPYING {
                    let [height, terms, _] = block.sizes;
                    let lines = block.left.values.chunks(block.left.stride).take(terms);
                    copy.clear();
                    lines.for_each(|line| copy.extend_from_slice(&line[..height]));
                    block.left = rows(&copy, height);
                }
                dispatch!(isa, simd => block.panels::<_, true>(simd, result, stride));
            }
        }
    }

    /// The block of rows from `top` on, with the block of terms from `first` on.
    fn block(self, top: usize, first: usize) -> Self {
        let [m, k, n] = self.sizes;
        let (line, along) = if self.transposed { (first, top) } else { (top, first) };
        Self {
            sizes: [(m - top).min(ROW_BLOCK), (k - first).min(INNER_BLOCK), n],
            left: rows(&self.left.values[line * self.left.stride + along..], self.left.stride),
            right: rows(&self.right.values[first * self.right.stride..], self.right.stride),
            addend: if first == 0 { self.addend } else { Addend::Result },
            ..self
        }
    }

    #[inline(always)]
    fn panels<S: Simd, const T: bool>(&self, simd: S, result: &mut [f32], stride: usize) {
        let mut column = 0;
        // Only AVX-512 has the registers for more than one vector a row.
        if size_of::<S::f32s>() == 64 {
            column = self.panels_of::<S, T, 4>(simd, column, result, stride);
            column = self.panels_of::<S, T, 2>(simd, column, result, stride);
        }
        self.panels_of::<S, T, 1>(simd, column, result, stride);
    }

    /// Computes as many panels of `V` vectors as fit from `column` on, and returns where they end.
    #[inline(always)]
    fn panels_of<S: Simd, const T: bool, const V: usize>(
        &self,
        simd: S,
        mut column: usize,
        result: &mut [f32],
        stride: usize,
    ) -> usize {
        let [m, k, n] = self.sizes;
        let is_copied =
            self.right.stride.is_multiple_of(CLASHING_STRIDE) && m.min(k) >= WORTH_COPYING;
        let mut room;
        let mut copy: &mut [Row<f32>] = &mut [];
        if is_copied && column + 16 * V <= n {
            room = [[Row::default(); V]; INNER_BLOCK];
            copy = room[..k].as_flattened_mut();
        }
        while column + 16 * V <= n {
            let mut right = rows(&self.right.values[column..], self.right.stride);
            if is_copied {
                for (p, line) in flatten_mut(copy).chunks_exact_mut(16 * V).enumerate() {
                    line.copy_from_slice(&right.values[p * right.stride..][..16 * V]);
                }
                right = rows(flatten(copy), 16 * V);
            }
            let addend = match self.addend {
                Addend::Bias(bias) => Addend::Bias(&bias[column..]),
                other => other,
            };
            Product { right, addend, ..*self }.panel::<S, T, V>(
                simd,
                &mut result[column..],
                stride,
            );
            column += 16 * V;
        }
        column
    }

    /// Computes the first `V` vectors of every row.
    #[inline(always)]
    fn panel<S: Simd, const T: bool, const V: usize>(
        &self,
        simd: S,
        result: &mut [f32],
        stride: usize,
    ) {
        let mut row = 0;
        while row < self.sizes[0] {
            let corner = &mut result[row * stride..];
            row += match self.sizes[0] - row {
                6.. if self.sizes[0] - row != 8 => {
                    self.tile::<S, T, V, 6>(simd, row, corner, stride)
                }
                4.. => self.tile::<S, T, V, 4>(simd, row, corner, stride),
                _ => self.tile::<S, T, V, 1>(simd, row, corner, stride),
            };
        }
    }

    /// Computes `R` rows of `V` vectors, and returns `R`.
    #[inline(always)]
    fn tile<S: Simd, const T: bool, const V: usize, const R: usize>(
        &self,
        simd: S,
        row: usize,
        corner: &mut [f32],
        stride: usize,
    ) -> usize {
        let k = self.sizes[1];
        let left = self.left;
        let right = self.right;
        let zero = f32x16::splat(simd, 0.0);
        // The sums stay in registers only while each loop over them is small enough to be unrolled.
        let mut sums = [[zero; V]; R];
        let mut lines = [&[][..]; R];
        for r in 0..if T { 0 } else { R } {
            lines[r] = &left.values[(row + r) * left.stride..][..k];
        }
        match self.addend {
            Addend::Zero => {}
            Addend::Bias(bias) => sums = [load(simd, bias); R],
            Addend::Result => {
                for r in 0..R {
                    sums[r] = load(simd, &corner[r * stride..]);
                }
            }
        }
        for p in 0..k {
            let vectors: [_; V] = load(simd, &right.values[p * right.stride..]);
            let across = if T { &left.values[p * left.stride + row..][..R] } else { &[] };
            for r in 0..R {
                let factor = f32x16::splat(simd, if T { across[r] } else { lines[r][p] });
                for v in 0..V {
                    sums[r][v] = vectors[v].mul_add(factor, sums[r][v]);
                }
            }
        }
        for r in 0..R {
            let line = corner[r * stride..][..16 * V].as_chunks_mut::<16>().0;
            for v in 0..V {
                sums[r][v].store_array(&mut line[v]);
            }
        }
        R
    }
}

#[inline(always)]
fn load<S: Simd, const V: usize>(simd: S, values: &[f32]) -> [f32x16<S>; V] {
    let chunks = values[..16 * V].as_chunks::<16>().0;
    let mut vectors = [f32x16::splat(simd, 0.0); V];
    for v in 0..V {
        vectors[v] = f32x16::load_array_ref(simd, &chunks[v]);
    }
    vectors
}

/// Writes the transpose of a matrix with rows of `width` values into rows that lie `stride` apart.
pub fn transpose(values: &[f32], width: usize, result: &mut [f32], stride: usize) {
    // Bands of rows keep the writes to each line of the result together.
    for (band, values) in values.chunks(16 * width).enumerate() {
        for column in 0..width {
            let line = &mut result[column * stride + 16 * band..];
            line.iter_mut()
                .zip(values[column..].iter().step_by(width))
                .for_each(|(to, from)| *to = *from);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small whole numbers make every sum exact, in any order and with or without fusing.
    #[test]
    fn products_equal_the_plain_sums() {
        let numbers = |len: usize, salt: usize| {
            (0..len).map(|i| ((i * salt + i / 7) % 11) as f32 - 5.0).collect::<Vec<_>>()
        };
        for [m, k, n] in [[1, 1, 16], [8, 5, 48], [17, 300, 112], [23, 64, 128], [256, 310, 256]] {
            let left = numbers(m * k, 3);
            let right = numbers(k * n, 5);
            let bias = numbers(n, 2);
            let entry = |i: usize| {
                (0..k).fold(bias[i % n], |sum, p| sum + left[i / n * k + p] * right[p * n + i % n])
            };
            let (expected, mut transposed_left): (Vec<f32>, _) =
                ((0..m * n).map(entry).collect(), vec![0.0; m * k]);
            transpose(&left, k, &mut transposed_left, m);
            for isa in Isa::available() {
                for (left, transposed) in
                    [(rows(&left, k), false), (rows(&transposed_left, m), true)]
                {
                    let mut result = vec![f32::NAN; m * n];
                    let addend = Addend::Bias(&bias);
                    Product { sizes: [m, k, n], left, transposed, right: rows(&right, n), addend }
                        .write(isa, &mut result, n);
                    assert_eq!(result, expected);
                }
            }
        }
    }
}
