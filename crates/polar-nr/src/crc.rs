//! Clause 7.3.2: DCI's CRC covers 24 ones before the payload, and its last 16 bits carry the RNTI.

use polar_core::Crc;

/// What the ones and the RNTI add to the plain CRC of any payload of `a` bits, the first bit lowest.
/// A CRC is linear, so that is the CRC of the ones before an all-zero payload.
pub(crate) fn dci_mask(a: usize, rnti: u16) -> u64 {
    let register = (0..24 + a).fold(0, |register, i| Crc::CRC24C.step(register, i < 24));
    (register ^ u64::from(rnti)).reverse_bits() >> (64 - 24)
}
