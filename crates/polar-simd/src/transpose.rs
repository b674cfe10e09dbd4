//! Moves sequences into the lanes of rows, one sequence per lane, and out again.

use fearless_simd::{f32x16, prelude::*};

use crate::{Number, Row, Vector};

/// Transposes `LANES` vectors: interleaving the two halves `log2(LANES)` times does it.
#[inline(always)]
fn transpose<S: Simd, T: Number, const LANES: usize>(square: &mut [Vector<T, S>; LANES]) {
    const { assert!(LANES == T::LANES) };
    for _ in 0..LANES.ilog2() {
        let before = *square;
        for i in 0..LANES / 2 {
            (square[2 * i], square[2 * i + 1]) = before[i].interleave(before[i + LANES / 2]);
        }
    }
}

/// Sets lane `l` of `rows[i]` to `sequences[l][i]`, passing each row through `finish`.
/// No sequence is shorter than `rows`.
#[inline(always)]
pub fn to_lanes<S: Simd>(
    simd: S,
    sequences: &[&[f32]; 16],
    rows: &mut [Row<f32>],
    mut finish: impl FnMut(f32x16<S>) -> f32x16<S>,
) {
    let Some(last) = rows.len().checked_sub(16) else {
        for (i, row) in rows.iter_mut().enumerate() {
            row.store(finish(f32x16::from_fn(simd, |lane| sequences[lane][i])));
        }
        return;
    };
    // The first and the last square overlap their neighbours, so that the others can start on a
    // cache line. Sequences a power of two apart would otherwise evict each other's half-read lines.
    let skew = sequences[0].as_ptr().addr() / 4 % 16;
    let mut square = [Row::<f32>::default().load(simd); 16];
    for start in (0..rows.len() + skew).step_by(16) {
        let start = start.saturating_sub(skew).min(last);
        for (vector, sequence) in square.iter_mut().zip(sequences) {
            *vector = SimdBase::from_slice(simd, &sequence[start..start + 16]);
        }
        transpose::<S, f32, 16>(&mut square);
        for (row, vector) in rows[start..start + 16].iter_mut().zip(square) {
            row.store(finish(vector));
        }
    }
}

/// Writes lane `l` of `row(0)` to `row(len - 1)` to `sequences[l * len..][..len]`, for as many
/// lanes as `sequences` has room for.
#[inline(always)]
pub fn from_lanes<S: Simd, T: Number, const LANES: usize>(
    simd: S,
    len: usize,
    row: impl Fn(usize) -> Vector<T, S>,
    sequences: &mut [T],
) {
    let mut square = [Row::<T>::default().load(simd); LANES];
    for start in (0..len).step_by(LANES) {
        // The last square overlaps the one before it, which keeps every store whole.
        let start = start.min(len.saturating_sub(LANES));
        for (i, vector) in square.iter_mut().enumerate() {
            *vector = row((start + i).min(len - 1));
        }
        transpose::<S, T, LANES>(&mut square);
        for (vector, sequence) in square.iter().zip(sequences.chunks_exact_mut(len)) {
            match sequence.get_mut(start..start + LANES) {
                Some(whole) => vector.store_slice(whole),
                None => sequence.copy_from_slice(&vector.as_slice()[..len]),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Isa, dispatch};

    #[test]
    fn sequences_go_into_lanes_and_come_back() {
        for isa in Isa::available() {
            for len in [1, 15, 16, 17, 50] {
                let values: Vec<f32> = (0..16 * len).map(|i| i as f32).collect();
                let sequences = std::array::from_fn(|lane| &values[lane * len..][..len]);
                let (mut rows, mut back) = (Row::zeros(len), vec![0.0; 11 * len]);
                dispatch!(isa, simd => {
                    to_lanes(simd, &sequences, &mut rows, |row| row);
                    from_lanes::<_, f32, 16>(simd, len, |i| rows[i].load(simd), &mut back);
                });
                for (i, row) in rows.iter().enumerate() {
                    assert_eq!(row.0, sequences.map(|sequence| sequence[i]));
                }
                assert_eq!(back, values[..11 * len]);
            }
        }
    }
}
