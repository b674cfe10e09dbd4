//! Table 1 of Doan et al., "Neural Successive Cancellation Flip Decoding of Polar Codes".

use polar_core::{Crc, PolarCode};

/// The paper's β for orders 1 to 3, in units of the channel output `y`: the full-precision row, or
/// the `quantized` one.
///
/// It has values for P(512,256) and P(512,384), with the 5G order and CRC 24C.
pub fn paper_beta(code: &PolarCode, quantized: bool) -> Option<[f32; 3]> {
    let beta = match (code.k(), quantized) {
        (256, false) => [0.9772, 0.8166, 0.7046],
        (256, true) => [0.875, 0.75, 0.625],
        (384, false) => [0.7993, 0.3671, 0.3243],
        (384, true) => [0.5, 0.375, 0.375],
        _ => return None,
    };
    let papers = PolarCode::builder(512, code.k()).crc(Crc::CRC24C).build().ok()?;
    (*code == papers).then_some(beta)
}
